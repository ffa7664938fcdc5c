//go:build !purego && !race && !blipause

package bli

// publish is the twin of the function in publish_other.go. Go makes each atomic
// store an XCHG, which takes 7 ns on the machine of docs/benchmarks.md. But amd64
// keeps plain stores in order, and that is all that readers need: the writer
// loads nothing of theirs, and its unlock makes the stores visible before the
// write returns.
//
// The link needs no write barrier: the tree keeps its Segment alive for as long
// as the tally holds it, since every SMO first settles the tally.
//
//go:noescape
func publish(t *tally, c *change)
