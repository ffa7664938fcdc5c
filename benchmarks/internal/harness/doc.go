// Package harness holds what the benchmarks of an Index share: key sets, one interface for bli and
// its peers, and the basic workloads.
//
// The rank of a key is its position among the sorted keys of its set. A store holds each key with
// its rank as the value, so a workload can check an answer by arithmetic.
package harness
