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
	tallyLink  = 0  // 1 bit: which link
	tallyDelta = 1  // 2 bits, signed: what the write adds to the count
	tallyLive  = 3  // 16 bits: the D-Bucket's entries before the write
	tallyTotal = 19 // the tree's entries before the write
)

// An announcedSwap is a write that replaces a D-Bucket by one with fewer entries.
type announcedSwap struct {
	at            *link
	old           ref
	before, after int
}

// announce returns the word which says that a D-Bucket, now with live entries, is
// about to gain delta: 1, 0 or -1. It names the link that the current word does not.
func (c *tally) announce(live, delta int) uint64 {
	before := c.total
	c.total += delta
	return uint64(before)<<tallyTotal | uint64(live)<<tallyLive | uint64(delta&3)<<tallyDelta | ^c.word.Load()&1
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
	before, delta := int(word>>tallyTotal), int(int8(word<<(6-tallyDelta))>>6)
	if delta == 0 {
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
	return before + delta
}
