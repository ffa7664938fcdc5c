// Package paper repeats the experiments of the BLI paper, and sweeps each option of an Index.
// docs/paper.md shows the results.
//
// Names have the form <Workload>/impl=…/keys=…/n=…. In a sweep, impl is an option and its value:
//
//	go test -run '^$' -bench '^BenchmarkGet$/impl=dbucket' ./benchmarks/paper
package paper
