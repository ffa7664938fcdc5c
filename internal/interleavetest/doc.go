// Package interleavetest runs the writer as a coroutine that stops after each of its
// stores, and may resume it after any load of a reader. So a seed fixes the interleaving.
// Its tests need the blipause build tag.
package interleavetest
