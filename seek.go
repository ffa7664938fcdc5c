package bli

import (
	"slices"

	"github.com/bli/bli/internal/core"
)

// Min returns the entry with the least key, if there is one.
func (ix *Index[K, V]) Min() (K, V, bool) { return ix.seek(&cut[K]{side: beforeAll}, forward) }

// Max returns the entry with the greatest key, if there is one.
func (ix *Index[K, V]) Max() (K, V, bool) { return ix.seek(&cut[K]{side: afterAll}, backward) }

// Floor returns the entry with the greatest key that is at most key, if there is one.
func (ix *Index[K, V]) Floor(key K) (K, V, bool) {
	return ix.seek(&cut[K]{key: key, side: afterKey}, backward)
}

// Ceil returns the entry with the least key that is at least key, if there is one.
func (ix *Index[K, V]) Ceil(key K) (K, V, bool) {
	return ix.seek(&cut[K]{key: key, side: beforeKey}, forward)
}

// seek returns the first entry that a search from c in dir meets, as of one instant.
func (ix *Index[K, V]) seek(c *cut[K], dir direction) (key K, val V, found bool) {
	epoch, root := ix.tree.Epoch(), ix.tree.Root()
	if root.IsNil() {
		ix.keyOrder()
		return key, val, false
	}
	var t target[K]
	ix.locate(root, &t, c, dir)
	if lo, hi := facing(t.State, t.Pos, dir); lo < hi && !t.State.Writing() {
		b := t.Bucket
		key, val = entryAt[K, V](b, b.Slot(ix.tree.Layout, first(lo, hi, dir))).load()
		found = b.State() == t.State && !b.NarrowedSince(epoch)
	}
	if !found {
		key, val, found = ix.seekFurther(&t, dir)
	}
	t.buf.Release()
	return key, val, found
}

// look is seek within one D-Bucket. It also returns the state that it saw. In any bucket
// but the first, the nearest entry is nearly always the answer.
func (ix *Index[K, V]) look(b *core.Bucket, t *target[K], dir direction, later bool) (key K, val V, found bool, state core.State) {
	for try := 0; ; try++ {
		v := ix.view(b, try)
		if later && v.extent.Len() > 0 {
			if k, value := ix.listed(v.bucket, first(v.extent.Lo(), v.extent.Hi(), dir)).load(); v.current() && t.faces(k, dir, t.by) {
				return k, value, true, v.state
			}
		}
		pos, _ := ix.search(v, t)
		if lo, hi := facing(v.extent, pos, dir); lo < hi {
			if k, value := ix.listed(v.bucket, first(lo, hi, dir)).load(); v.current() {
				return k, value, true, v.state
			}
		} else if v.current() {
			return key, val, false, v.state
		}
	}
}

// A seenBucket is a D-Bucket as a seek saw it.
type seenBucket struct {
	bucket *core.Bucket
	state  core.State
}

// seekFurther is seek beside the writer, or for an answer that rests on several D-Buckets. It must know that
// they were all as it saw them at one instant. So it is if the epoch and all but the last
// have stood still, or if two passes see the same: a bucket that has left the tree never
// comes back. Writes to other buckets therefore cost it at most one more pass.
func (ix *Index[K, V]) seekFurther(t *target[K], dir direction) (key K, val V, found bool) {
	var bufs [2][4]seenBucket
	seen, before := bufs[0][:0], bufs[1][:0]
	for began := ix.tree.Epoch(); ; seen, before = before[:0], seen {
		epoch, root := ix.tree.Epoch(), ix.tree.Root()
		if root.IsNil() {
			var none entry[K, V]
			return none.key.V, none.val.V, false
		}
		for ref := ix.enter(root, t, dir); !ref.IsNil(); ref = t.Path.Next(dir) {
			s := seenBucket{bucket: ref.Bucket()}
			key, val, found, s.state = ix.look(s.bucket, t, dir, len(seen) > 0)
			if seen = append(seen, s); found {
				break
			}
		}
		if ix.tree.Epoch() == epoch && stoodStill(seen[:len(seen)-1]) ||
			len(seen) == 1 && !narrowedSince(seen, epoch) ||
			slices.Equal(seen, before) && !narrowedSince(seen, began) {
			return key, val, found
		}
		began = epoch
	}
}

func stoodStill(seen []seenBucket) bool {
	return !slices.ContainsFunc(seen, func(s seenBucket) bool { return s.bucket.State() != s.state })
}

func narrowedSince(seen []seenBucket, epoch uint64) bool {
	return slices.ContainsFunc(seen, func(s seenBucket) bool { return s.bucket.NarrowedSince(epoch) })
}
