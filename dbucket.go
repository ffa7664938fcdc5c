package bli

import (
	"sync/atomic"

	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/tag"
)

// A dbucket is a D-Bucket: a small hash table that holds the
// entries of one key range, unsorted. Its groups and its journal follow it in
// memory. A slot is written once, before its tag is published, and never reused.
//
// The journal lists slots: first those filled, in the order of filling, and
// then, in a second part, those that died. Like the slots, it is written once.
// So one load of state gives a reader a fixed picture of the whole bucket.
type dbucket[K, V any] struct {
	body[K, V]
	header
}

// A header is not generic, so that assembly can read it.
type header struct {
	state    atomic.Uint64 // a bucketState; moves before each insert and each delete
	order    orderCell     // the last order that anyone worked out, if any
	gen      uint64        // the generation that made it; fixed
	linear   linearHint    // fixed
	edits    atomic.Uint32 // moves before each overwrite in place
	outgrown atomic.Bool   // set before a split, while its right half may be linked beside it
	groups   uint16        // fixed
	class    uint8         // fixed
}

// A group is the unit of probing: eight slots beside their tags.
type group[K, V any] struct {
	_     [0]atomic.Uint64 // aligns tags on 32-bit platforms
	tags  tag.Word
	slots [tag.Slots]entry[K, V]
}

// An entry has its value first, so that a value of no size needs no padding.
type entry[K, V any] struct {
	val V
	key K
}

// A valueMode says how a value is overwritten.
type valueMode uint8

const (
	wideValue    valueMode = iota // in a new slot, since a store in place could tear
	scalarValue                   // in place, by an atomic store
	pointerValue                  // in place, by an atomic store that the collector sees
)

// capacity returns how many slots of so many groups may be used. The eighth
// that stays free keeps probes short, and ends every one of them.
func capacity(groups int) int { return groups * (tag.Slots - 1) }

// mortality returns how many entries of so many groups may die.
func mortality(groups int) int { return 2*groups + 8 }

func journalLen(groups int) int { return capacity(groups) + mortality(groups) }

func (b *dbucket[K, V]) capacity() int { return capacity(int(b.groups)) }

// births returns the first part of the journal, and deaths the second.
func (b *dbucket[K, V]) births() []uint16 { return b.journal() }
func (b *dbucket[K, V]) deaths() []uint16 { return b.journal()[b.capacity():] }

// birth and death return one element of each.
func (b *dbucket[K, V]) birth(n int) *uint16 { return b.event(n) }
func (b *dbucket[K, V]) death(n int) *uint16 { return b.event(b.capacity() + n) }

func (g *group[K, V]) load() tag.Word {
	w := atomic.LoadUint64((*uint64)(&g.tags))
	pause.At(pause.Load)
	return tag.Word(w)
}

func (g *group[K, V]) store(w tag.Word) { atomic.StoreUint64((*uint64)(&g.tags), uint64(w)) }

func (b *dbucket[K, V]) tagsOf(slot uint16) tag.Word { return b.group(int(slot / tag.Slots)).load() }

func (b *dbucket[K, V]) isDead(slot uint16) bool { return b.tagsOf(slot).Dead(int(slot)) }

// A bucketState packs the lengths of the journal, and the kind of the last write.
type bucketState uint64

const (
	oneUsed   bucketState = 1 << 0  // slots filled
	oneDead   bucketState = 1 << 16 // of which so many died
	oneSorted bucketState = 1 << 32 // the first so many were filled in key order

	lastFilled bucketState = 1 << 48
	lastKilled bucketState = 1 << 49 // with lastFilled: an overwrite
	lastWrite              = lastFilled | lastKilled
)

func (s bucketState) used() int   { return int(uint16(s)) }
func (s bucketState) dead() int   { return int(uint16(s >> 16)) }
func (s bucketState) sorted() int { return int(uint16(s >> 32)) }
func (s bucketState) live() int   { return s.used() - s.dead() }

// excess returns how many more than half as many as the live the dead are. It
// counts one more, since the bucket's pivot may be a deleted key.
func (s bucketState) excess() int { return s.dead() + 1 - s.live()/2 }

// loadState returns the state, which may be one write ahead of the tags. To the
// writer, between writes, it is exact.
func (b *dbucket[K, V]) loadState() bucketState {
	s := b.state.Load()
	pause.At(pause.Load)
	return bucketState(s)
}

// snapshot returns the state that agrees with the tags. A write takes effect
// with its last tag, so one that has only announced itself is taken back out.
func (b *dbucket[K, V]) snapshot() bucketState {
	s := b.loadState()
	switch {
	case s&lastKilled != 0:
		if b.isDead(*b.death(s.dead() - 1)) {
			return s
		}
		s -= oneDead
	case s&lastFilled != 0:
		if slot := *b.birth(s.used() - 1); !b.tagsOf(slot).Free(int(slot)) {
			return s
		}
	default:
		return s
	}
	if s&lastFilled != 0 {
		if s -= oneUsed; s.sorted() > s.used() {
			s -= oneSorted
		}
	}
	return s &^ lastWrite
}

// When a hint is so poor that a lookup passes maxProbes groups or compares
// maxMismatches wrong keys, it turns to a binary search of the bucket's order.
const (
	maxProbes     = 32
	maxMismatches = 4
)

// A result says how a lookup ended.
type result struct {
	slot     uint16
	found    bool
	searched bool // the hint failed, and the order decided
}

// lookup is the H-lookup: it finds key in the D-Bucket at child.
func (t *tree[K, V]) lookup(child ref, key K, hash uint64) result {
	b, groups := asBucket[K, V](child), t.groups[classOf[K, V](child)]
	i := scale(hash, groups)
	if t.hint != HintHash {
		i = t.home(b, key, hash)
	}
	mismatches := 0
probe:
	for range maxProbes {
		g := b.group(i)
		tags := g.load()
		for m := tags.Match(hash); m != 0; m = m.Rest() {
			if k := g.slots[m.First()].key; t.numeric && rank.Bits(k) == rank.Bits(key) || t.compare(k, key) == 0 {
				return result{slot: uint16(i*tag.Slots + m.First()), found: true}
			}
			if mismatches++; mismatches == maxMismatches {
				break probe
			}
		}
		if !tags.Overflowed(hash) {
			return result{}
		}
		if i++; i == int(groups) {
			i = 0
		}
	}
	var v view[K, V]
	v.open(b)
	if at := t.nearest(&v, &cut[K]{key: key, side: beforeKey}, forward); at != nil {
		return result{slot: at[0], found: t.compare(b.entry(at[0]).key, key) == 0, searched: true}
	}
	return result{searched: true}
}

// claim returns the first group with a free slot on the probe sequence from home,
// and marks the full groups on the way. Past maxProbes groups no lookup follows,
// so any free slot will do, and n picks one.
func (b *dbucket[K, V]) claim(home int, hash uint64, n int) int {
	for i, probes := home, 1; ; probes++ {
		g := b.group(i)
		tags := g.tags
		if !tags.Full() {
			return i
		}
		if probes <= maxProbes && !tags.Overflowed(hash) {
			g.store(tags.Overflow(hash)) // sends lookups with this hash onwards
			pause.At("overflow")
		}
		if probes == maxProbes {
			i = scale(uint64(n)*mixFirst, b.groups)
		} else if i++; i == int(b.groups) {
			i = 0
		}
	}
}

// A change is the stores that publish an insert or a delete, in their order.
type change struct {
	at      *link  // to the bucket, for the tally
	word    uint64 // of the tally
	bucket  *header
	state   bucketState
	tags    *tag.Word
	newTags tag.Word
}

// insert is the H-insert: it fills a slot of b, which is at a link and has room.
// The new state s already counts that slot, and delta says whether the key is new.
func (t *tree[K, V]) insert(at *link, b *dbucket[K, V], s bucketState, delta int, hash uint64, key K, val V) {
	i := scale(hash, b.groups)
	if t.hint != HintHash {
		i = t.home(b, key, hash)
	}
	if b.group(i).tags.Full() {
		i = b.claim(i, hash, s.used())
	}
	g := b.group(i)
	slot := g.tags.Used() % tag.Slots
	g.slots[slot] = entry[K, V]{val, key}
	*b.birth(s.used() - 1) = uint16(i*tag.Slots + slot)
	publish(&t.tally, &change{at, t.tally.announce(s.live()-delta, delta), &b.header, s, &g.tags, g.tags.Fill(slot, hash)})
}

// supersede overwrites the entry at a spot with a new one. The new slot comes
// later on the probe sequence, so lookups find the old one until it dies.
func (t *tree[K, V]) supersede(old *spot, s bucketState, val V) {
	b := asBucket[K, V](old.bucket)
	*b.death(s.dead()) = old.slot
	t.insert(old.at, b, s+oneUsed+oneDead|lastFilled|lastKilled, 0, old.hash, b.entry(old.slot).key, val)
	g := b.group(int(old.slot / tag.Slots))
	g.store(g.tags.Kill(int(old.slot))) // makes the new entry the one, for all reads
	pause.At("overwrite: tag")
}
