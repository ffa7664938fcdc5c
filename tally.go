package bli

import (
	"sync/atomic"

	"github.com/bli/bli/internal/pause"
)

// A tally counts the entries of a tree, so that Len changes at the very instant
// that a write takes effect. A counter moved before or after the tag could not
// do that. So the writer announces each write here first, and Len asks the
// D-Bucket whether it has happened yet.
type tally struct {
	word  atomic.Uint64
	links [2]atomic.Pointer[link] // to the announced D-Bucket; the word says which
	swap  atomic.Pointer[announcedSwap]
	total int // the writer's
}

// The fields of tally.word, from the low bits up.
const (
	tallyUp    = 1 << 0 // an insert is announced
	tallyDown  = 1 << 1 // a delete is announced
	tallyLink  = 2      // 1 bit: which link
	tallyLive  = 3      // 16 bits: the D-Bucket's entries before the write
	tallyTotal = 19     // the tree's entries before the write
)

// An announcedSwap is a write that replaces a D-Bucket by one with fewer entries.
type announcedSwap struct {
	at            *link
	old           ref
	before, after int
}

// announce returns the word which says that the D-Bucket at a link, now with live
// entries, is about to gain one (delta 1) or lose one (delta -1).
func (c *tally) announce(at *link, live, delta int) uint64 {
	which := c.word.Load() >> tallyLink & 1
	if c.links[which].Load() != at {
		which ^= 1
		c.links[which].Store(at) // no current word names this one
		pause.At("write: tally link")
	}
	before := c.total
	c.total += delta
	return uint64(before)<<tallyTotal | uint64(live)<<tallyLive | which<<tallyLink | uint64(3-delta)/2
}

// settle sets the count, and withdraws the last announcement. That must happen
// before its link changes.
func (c *tally) settle(total int) {
	c.total = total
	c.word.Store(uint64(total) << tallyTotal)
	pause.At("tally: settle")
	c.links[0].Store(nil)
	c.links[1].Store(nil)
}

// len returns the number of entries in t. It never loops.
func (t *tree[K, V]) len() int {
	c := &t.tally
	if swap := c.swap.Load(); swap != nil {
		if swap.at.load() == swap.old {
			return swap.before
		}
		return swap.after
	}
	pause.At(pause.Load)
	word := c.word.Load()
	pause.At(pause.Load)
	before := int(word >> tallyTotal)
	if word&(tallyUp|tallyDown) == 0 {
		return before
	}
	// If the word has moved on, the write finished during this call. If it has
	// moved and come back, both counts were true during this call.
	if at := c.links[word>>tallyLink&1].Load(); at != nil {
		pause.At(pause.Load)
		live := asBucket[K, V](at.load()).snapshot().live()
		if live == int(uint16(word>>tallyLive)) && c.word.Load() == word {
			return before
		}
	}
	if word&tallyUp != 0 {
		return before + 1
	}
	return before - 1
}
