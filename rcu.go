package bli

import (
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/shared"
	"github.com/bli/bli/internal/tag"
)

// This file has how readers get by without waiting for the writer, and how the writer
// leaves alone what they hold. docs/concurrency.md gives the argument.

// A view is a D-Bucket as an ordered read found it. What is read through it is right if
// it is still current afterwards.
type view struct {
	bucket *core.Bucket // source, or a private copy of it
	extent core.State   // of bucket
	source *core.Bucket
	state  core.State // of source
}

// viewOf returns a view of b, which is of no use while b is being written.
func viewOf(b *core.Bucket) view {
	s := b.State()
	return view{b, s, b, s}
}

func (v view) current() bool { return v.source.State() == v.state }

// patience is how many times a read tries a D-Bucket before it takes stronger measures.
const patience = 4

// view returns a view of b for a read that has found so many out of date. The writer
// can hold no read up: if it keeps changing b, the read freezes b, and if it has stopped
// in the middle of a write, the read makes a copy for itself.
func (ix *Index[K, V]) view(b *core.Bucket, try int) view {
	spins := 2000 // several times as long as a write takes
	if pause.Enabled {
		spins = 1
	}
	for ; ; try++ {
		if try == patience {
			b.Freeze()
		}
		v := viewOf(b)
		if !v.state.Writing() {
			return v
		}
		for i := 0; i < spins && v.current(); {
			i++
		}
		if v.current() && ix.copyFromTags(&v) {
			return v
		}
	}
}

// copyFromTags gives v a private copy of its source, made from the tags, which are right at
// every instant. It reports whether the writer has stayed where it was.
func (ix *Index[K, V]) copyFromTags(v *view) bool {
	b, moment := v.source, v.source.Moment()
	var st stage[K, V]
	for slot := range b.Groups() * tag.Stride {
		if slot%tag.Stride < tag.Slots {
			if key, val, filled := ix.readSlot(b, slot); filled {
				st.keys, st.vals = append(st.keys, key), append(st.vals, val)
			}
		}
	}
	if !b.Still(moment) || !v.current() {
		return false
	}
	private := ix.blank()
	if len(st.keys) == 0 {
		v.bucket = private.tree.NewBucket(core.SmallestClass)
	} else {
		sorted, vals := ix.sorted(st.keys, st.vals)
		v.bucket = private.build(&st, b.Ref().Class(), sorted, vals)
	}
	v.extent = v.bucket.State()
	return true
}

// blank returns an empty index with the settings of ix, which has been set up.
func (ix *Index[K, V]) blank() *Index[K, V] {
	other := new(Index[K, V])
	other.tree.Init(ix.tree.Layout, ix.tree.Seed)
	other.order.Store(ix.order.Load())
	return other
}

// share returns an index with the nodes of ix, in the way of core.Tree.Share. It is for
// the writer.
func (ix *Index[K, V]) share() *Index[K, V] {
	other := new(Index[K, V])
	order := ix.ready()
	ix.tree.Share(&other.tree)
	other.order.Store(order)
	return other
}

// copyBucket replaces b, at the end of path, with a copy that the tree owns, and returns
// that. Slots, positions and the path stay good.
func (ix *Index[K, V]) copyBucket(path *core.Path, b *core.Bucket) *core.Bucket {
	b = ix.tree.CopyBucket(b, func(dst, src unsafe.Pointer, n int) {
		copy(unsafe.Slice((*group[K, V])(dst), n), unsafe.Slice((*group[K, V])(src), n))
	})
	ix.tree.Replace(path, b)
	return b
}

// A writerLock makes writers take turns. While the writer runs a callback it is parked:
// the tree stands still, and a snapshot of it can be had without the lock.
type writerLock struct {
	sync.Mutex
	_     [0]atomic.Uint64
	parks uint64 // a count, above the two flags
}

const (
	parked = 1 << iota
	observed
	onePark
)

func (w *writerLock) park() {
	if was := atomic.LoadUint64(&w.parks); was&parked == 0 {
		shared.Store64(&w.parks, was|parked) // publishes the tree to snapshot
	}
}

// unpark ends a park, if there is one, and disowns the nodes if a snapshot has them.
//
//go:noinline
func (w *writerLock) unpark(t *core.Tree) {
	if was := atomic.LoadUint64(&w.parks); was&parked != 0 {
		if atomic.SwapUint64(&w.parks, was&^(parked|observed)+onePark)&observed != 0 {
			t.Disown()
		}
	}
}

func (w *writerLock) unparkAndUnlock(t *core.Tree) {
	w.unpark(t)
	w.Unlock()
}

// snapshot returns one fixed state of ix, for reading only. Unlike Clone, it works from
// inside a callback.
func (ix *Index[K, V]) snapshot() *Index[K, V] {
	for w := &ix.writer; ; {
		was := shared.Load64(&w.parks)
		if was&parked == 0 {
			return ix.Clone()
		}
		other := new(Index[K, V])
		ix.tree.Observe(&other.tree)
		if atomic.CompareAndSwapUint64(&w.parks, was, was|observed) { // no write came in between
			other.order.Store(ix.order.Load())
			return other
		}
	}
}
