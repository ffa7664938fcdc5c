// Package index benchmarks bli.Index and bli.Multi beside tidwall/btree and Go's map.
// docs/benchmarks.md shows the results, and explains the method.
//
// Names have the form <Workload>/impl=…/keys=…/n=…, so that benchstat can pivot on them:
//
//	go test -run '^$' -bench '^BenchmarkGet$//keys=urls' ./benchmarks/index | benchstat -col /impl -
package index
