package bli

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/wordsort"
)

// stackSlots is the size of bucket up to which scratch space is on the stack.
const stackSlots = 256

// repair brings the order of v up to date, and leaves it in the bucket for
// everyone else. Any reader may do that: an order is right for the state that it
// names, so the worst that a race does is to leave an older one.
func (t *tree[K, V]) repair(v *view[K, V]) {
	if v.lag() == 0 {
		return
	}
	o := make(order, orderHead+v.state.live())
	o[0], o[1] = uint16(v.state.used()), uint16(v.state.dead())
	t.arrange(v, o[orderHead:])
	v.b.order.store(o) // publishes the order to later views
	v.slots, v.used, v.dead = o[orderHead:], o.used(), o.dead()
}

// arrange fills dst with the live slots of v in key order.
func (t *tree[K, V]) arrange(v *view[K, V], dst []uint16) {
	known := len(v.slots)
	if deaths := v.b.deaths()[v.dead:v.state.dead()]; len(deaths) == 0 {
		copy(dst, v.slots)
		copy(dst[known:], v.unsorted())
	} else {
		var buf [stackSlots]uint8
		dead := scratch(buf[:], int(v.b.groups)*8)
		for _, slot := range deaths {
			dead[slot] = 1
		}
		known = survivors(dst, v.slots, dead)
		survivors(dst[known:], v.unsorted(), dead)
	}

	// Ranks pay once there are enough new slots to read every key for. A number
	// is in its slot, where any other key is behind a call or a pointer.
	switch fresh := len(dst) - known; {
	case fresh == 0:
	case !t.keys.unchecked && (t.numeric && fresh > len(dst)/32 || fresh > len(dst)/8):
		t.mergeByRank(v.b, dst, known)
	default:
		t.mergeBySearch(v.b, dst, known)
	}
}

// scratch returns n zeroed elements, from buf if they fit.
func scratch[T any](buf []T, n int) []T {
	if n <= len(buf) {
		return buf[:n]
	}
	return make([]T, n)
}

// survivors copies the slots that are not dead to dst, and counts them.
func survivors(dst, slots []uint16, dead []uint8) (n int) {
	for _, slot := range slots {
		if n == len(dst) {
			break
		}
		dst[n] = slot
		n += 1 - int(dead[slot])
	}
	return n
}

func (t *tree[K, V]) sortSlots(b *dbucket[K, V], slots []uint16) {
	slices.SortFunc(slots, func(x, y uint16) int { return t.keys.compare(b.entry(x).key, b.entry(y).key) })
}

// mergeBySearch sorts slots, of which the first known are in order, by one
// binary search for each of the others.
func (t *tree[K, V]) mergeBySearch(b *dbucket[K, V], slots []uint16, known int) {
	var buf [32]uint16
	fresh := append(buf[:0], slots[known:]...)
	if len(fresh) > 1 {
		t.sortSlots(b, fresh)
	}
	for i := len(fresh) - 1; i >= 0; i-- {
		at := t.search(b, slots[:known], &cut[K]{key: b.entry(fresh[i]).key, side: afterKey})
		copy(slots[at+i+1:], slots[at:known])
		slots[at+i], known = fresh[i], at
	}
}

// mergeByRank does the work of mergeBySearch on words that hold 48 bits of a
// key's rank above its position in slots. It compares keys only where those bits tie.
func (t *tree[K, V]) mergeByRank(b *dbucket[K, V], slots []uint16, known int) {
	const position = 1<<16 - 1
	var wordBuf, mergedBuf [stackSlots]uint64
	var slotBuf [stackSlots]uint16
	words, merged := scratch(wordBuf[:], len(slots)), scratch(mergedBuf[:], len(slots))
	before := append(slotBuf[:0], slots...)

	t.rankSlots(b, slots, known, words)
	low, high := words[0], words[max(known-1, 0)]
	for _, r := range words[known:] {
		low, high = min(low, r), max(high, r)
	}
	shift := bits.LeadingZeros64(high-low) & 63
	for i, r := range words {
		words[i] = (r-low)<<shift&^position | uint64(i)
	}
	wordsort.Sort(words[known:], merged)
	wordsort.Merge(merged, words[:known], words[known:])

	tie := 0 // where the run of equal ranks starts
	for i, w := range merged {
		slots[i] = before[uint16(w)]
		if i+1 < len(merged) && merged[i+1]^w <= position {
			continue
		}
		if i > tie && int(uint16(w)) >= known { // new slots come last in a run
			sorted, _ := slices.BinarySearchFunc(merged[tie:i+1], known, func(w uint64, n int) int {
				return cmp.Compare(int(uint16(w)), n)
			})
			t.mergeBySearch(b, slots[tie:i+1], sorted)
		}
		tie = i + 1
	}
}

// rankSlots ranks the keys in slots, skipping what the first known share.
func (t *tree[K, V]) rankSlots(b *dbucket[K, V], slots []uint16, known int, ranks []uint64) {
	ranks = ranks[:len(slots)]
	if t.numeric {
		for i, slot := range slots {
			ranks[i] = t.codec.Rank(rank.Bits(b.entry(slot).key))
		}
		return
	}
	t.warm(b, slots)
	first, depth := b.entry(slots[0]).key, 0
	if known > 1 {
		depth = t.keys.shared(first, b.entry(slots[known-1]).key)
	}
	for i, slot := range slots {
		ranks[i] = t.keys.digit(b.entry(slot).key, first, depth)
	}
}
