//go:build !amd64 || purego || race || blipause

package bli

import (
	"sync/atomic"

	"github.com/bli/bli/internal/pause"
)

// publish makes the stores of an insert or a delete, whose slot and journal are
// written. With the last one the write takes effect; the others announce it.
func publish(t *tally, c *change) {
	t.links[c.word>>tallyLink&1].Store(c.at) // the current word names the other one
	pause.At("write: tally link")
	t.word.Store(c.word) // tells Len which bucket to ask
	pause.At("write: tally")
	c.bucket.state.Store(uint64(c.state)) // publishes the journal, and a new slot, to ordered reads
	pause.At("write: state")
	atomic.StoreUint64((*uint64)(c.tags), uint64(c.newTags)) // shows or hides the entry, for all reads
	pause.At("write: tag")
}

// Without the assembly of write_amd64.go, its routines always give up.

func planVector(*trunk, uint64, *desk, *change) (ref, bool) { return nil, false }

func eraseVector(*trunk, uint64, *desk, *change) (ref, bool) { return nil, false }

func bucketAt[K, V any](*header) *dbucket[K, V] { return nil }
