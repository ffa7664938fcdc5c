//go:build !purego && !race && !blipause

package bli

import "unsafe"

// planVector returns the entry that a Set of a key must write, or nil if it gives
// up. If the key is found, the bucket's edits have moved. If not, all of the insert
// is in c, and is counted: the caller must write the entry, and publish c.
//
//go:noescape
func planVector(t *trunk, bits uint64, d *desk, c *change) (entry unsafe.Pointer, found bool)

// eraseVector deletes a key, and returns what lookupVector would have. If it has
// deleted one, c.bucket is where.
//
//go:noescape
func eraseVector(t *trunk, bits uint64, d *desk, c *change) (entry unsafe.Pointer, sure bool)

// publish is the twin of the function in write_other.go. Go makes each atomic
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

func bucketAt[K, V any](h *header) *dbucket[K, V] { return (*dbucket[K, V])(unsafe.Pointer(h)) }
