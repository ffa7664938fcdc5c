// Package linearizability records histories of concurrent operations on an index,
// and has Porcupine search each for a sequential order that explains it.
// It holds only tests, and is a module of its own so that the library does not
// depend on Porcupine.
package linearizability
