// Package costtest bounds the library's work and memory by counting: entries
// moved, calls of the order, bytes, and objects that stay reachable. It holds only
// tests, none of which reads a clock.
package costtest
