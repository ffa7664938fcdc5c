package bli

import (
	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/rank"
)

// Min returns the entry with the least key, if there is one.
func (ix *Index[K, V]) Min() (K, V, bool) { return ix.seek(&cut[K]{side: beforeAll}, forward) }

// Max returns the entry with the greatest key, if there is one.
func (ix *Index[K, V]) Max() (K, V, bool) { return ix.seek(&cut[K]{side: afterAll}, backward) }

// Floor returns the entry with the greatest key that is at most key, if there is one.
func (ix *Index[K, V]) Floor(key K) (K, V, bool) { return ix.seekKey(key, backward) }

// Ceil returns the entry with the least key that is at least key, if there is one.
func (ix *Index[K, V]) Ceil(key K) (K, V, bool) { return ix.seekKey(key, forward) }

// seekKey tries the hint first, if seeks have lately been for keys that are present.
// It finds those in a fifth of the time, but slows the others by a sixth. One seek
// in 64 reports how it went, so that readers seldom write.
func (ix *Index[K, V]) seekKey(key K, dir direction) (K, V, bool) {
	t, c := ix.load(), cut[K]{key: key, side: side(-dir)}
	if !t.vector {
		return ix.seek(&c, dir)
	}
	hopeful := t.exactSeeks.Load()
	if hopeful {
		if e, _ := lookupVector(&t.trunk, rank.Bits(key)); e != nil {
			return key, entryAt[K, V](e).value(t.values), true
		}
	}
	found, val, ok := ix.seek(&c, dir)
	if exact := ok && rank.Bits(found) == rank.Bits(key); exact != hopeful && mix(rank.Bits(key), t.seed)>>58 == 0 {
		t.exactSeeks.Store(exact)
	}
	return found, val, ok
}

// A sighting is what a search saw in one D-Bucket.
type sighting[K, V any] struct {
	entry[K, V]
	found bool
	b     *dbucket[K, V]
	state bucketState
}

// seek returns the first entry that a search from c in dir meets, as of one
// instant. It starts again if the writer has spoiled what it saw.
func (ix *Index[K, V]) seek(c *cut[K], dir direction) (K, V, bool) {
	for {
		t := ix.load()
		epoch := t.loadEpoch()
		var seen sighting[K, V]
		t.look(&seen, t.descend(c), c, dir)
		if (seen.found || t.lookFurther(&seen, c, dir)) && t.loadEpoch() == epoch && ix.load() == t {
			return seen.key, seen.val, seen.found
		}
	}
}

// look searches one D-Bucket, as of one instant.
func (t *tree[K, V]) look(seen *sighting[K, V], l leaf, c *cut[K], dir direction) {
	if !c.atEnd() {
		t.fetch(l)
	}
	b := asBucket[K, V](l.ref)
	for {
		edits := b.edits.Load()
		pause.At(pause.Load)
		var v view[K, V]
		v.open(b)
		if t.lagging(&v) || t.numeric && v.lag() > t.dice(c, v.state) {
			t.repair(&v)
			b.noteOrder(l)
		}
		*seen = sighting[K, V]{b: b, state: v.state}
		slot := t.nearest(&v, c, dir)
		if slot == nil {
			return
		}
		e := b.entry(slot[0])
		seen.key, seen.val, seen.found = e.key, e.value(t.values), true
		pause.At(pause.Load)
		// The value goes with the view, unless both have changed since.
		if b.edits.Load() == edits || b.snapshot() == v.state {
			return
		}
	}
}

// dice returns a number from 8 to 519 that looks random. A seek that repairs the order
// when the lag is above it does so after about as many seeks as the repair costs.
// So a bucket that is often searched gets an order, and the others pay for none.
func (t *tree[K, V]) dice(c *cut[K], s bucketState) int {
	return 8 + int(mix(rank.Bits(c.key), uint64(s))>>55)
}

// lookFurther searches D-Buckets until one has an entry. It reports whether those
// before that one stood still meanwhile.
func (t *tree[K, V]) lookFurther(seen *sighting[K, V], c *cut[K], dir direction) bool {
	type passage struct {
		b     *dbucket[K, V]
		state bucketState
	}
	var buf [3]passage
	passed := buf[:0]
	t.walk(c, dir, func(l leaf, _ fences[K]) bool {
		t.look(seen, l, c, dir)
		passed = append(passed, passage{seen.b, seen.state})
		return !seen.found
	})
	for _, p := range passed[:len(passed)-1] {
		if p.b.snapshot() != p.state {
			return false
		}
	}
	return true
}
