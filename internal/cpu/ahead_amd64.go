//go:build !purego

package cpu

// RunAhead returns false. But for as long as word is waiting for memory, the processor guesses
// that it has returned true, and afterwards discards whatever it did on that guess, other than
// filling its caches.
//
// A processor holds only about a hundred instructions that wait for a load. An operation with
// more than that should return at once on true. The processor then gets as far as the caller's
// next operation and starts its loads, so the two wait for memory together.
func RunAhead(word int) bool
