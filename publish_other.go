//go:build !amd64 || purego || race || blipause

package bli

import (
	"sync/atomic"

	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/tag"
)

// publish makes the stores of an insert or a delete, whose slot and journal are
// written. With the last one the write takes effect; the others announce it.
func publish(c *tally, at *link, word uint64, state *atomic.Uint64, s bucketState, tags *tag.Word, w tag.Word) {
	c.links[word>>tallyLink&1].Store(at) // the current word names the other one
	pause.At("write: tally link")
	c.word.Store(word) // tells Len which bucket to ask
	pause.At("write: tally")
	state.Store(uint64(s)) // publishes the journal, and a new slot, to ordered reads
	pause.At("write: state")
	atomic.StoreUint64((*uint64)(tags), uint64(w)) // shows or hides the entry, for all reads
	pause.At("write: tag")
}
