package core

import (
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/shared"
)

// A tally counts the entries of a tree, so that Len changes at the very instant
// that a write takes effect. A counter moved before or after that store could not
// do so. So the writer first announces which word it will change, and Len looks
// whether it has.
type tally struct {
	_      [0]atomic.Uint64
	count  uint64
	writes uint64         // rises between any two announcements, and with each entry added
	was    uint64         // the announced word, before the write
	after  uint64         // the count, after it
	at     unsafe.Pointer // the announced word; was itself stands for the root
}

func (c *tally) announce(word *uint64, delta int) {
	shared.Store64(&c.was, *word)
	shared.Store64(&c.after, c.count+uint64(delta))
	shared.StorePointer(&c.at, unsafe.Pointer(word)) // publishes was and after to Len
	pause.At("tally: announce")
}

func (c *tally) announceRoot(old Ref, count int) {
	shared.Store64(&c.writes, c.writes+uint64(count))
	shared.Store64(&c.was, uint64(uintptr(old.p)))
	c.announce(&c.was, count-int(c.count))
}

func (c *tally) settle() {
	shared.Store64(&c.count, c.after)
	pause.At("tally: count")
	shared.StorePointer(&c.at, nil)
	pause.At("tally: withdraw")
	shared.Store64(&c.writes, c.writes+1) // comes before the next announcement
}

// Len returns the number of entries. It never loops.
func (t *Tree) Len() int {
	c := &t.tally
	writes := shared.Load64(&c.writes)
	if at := (*uint64)(shared.LoadPointer(&c.at)); at != nil {
		was, after, now := shared.Load64(&c.was), shared.Load64(&c.after), shared.Load64(at)
		if at == &c.was {
			now = uint64(uintptr(t.Root().p))
		}
		if now != was && shared.Load64(&c.writes) == writes {
			return int(after)
		}
	}
	// At some instant of this call, no write was between its effect and its count.
	return int(shared.Load64(&c.count))
}

// Count is Len for the writer.
func (t *Tree) Count() int { return int(t.tally.count) }

// Writes returns a number that rises by at least one for each key that is added.
func (t *Tree) Writes() uint64 { return shared.Load64(&t.tally.writes) }
