package bli

import (
	"math/rand/v2"
	"reflect"
	"unsafe"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
	"github.com/bli/bli/internal/tag"
)

// This file has the steps of the point operations. A write calls the caller's code
// only while it finds its spot, or while it builds buckets aside, so a panic leaves it
// done whole or not at all. It then works by position, and never searches twice, so
// no order can make it loop.

func (ix *Index[K, V]) init(order *keys.Order[K], opts []Option) *Index[K, V] {
	spec := core.Spec{
		Options: defaults(unsafe.Sizeof(entry[K, V]{})),
		Group:   reflect.TypeFor[group[K, V]](),
		Kind:    order.Kind, Width: order.Width, Codec: order.Codec,
		Ranked: order.Rank != nil, Hashed: order.Hash != nil,
	}
	if len(opts) > 0 {
		spec.Options = apply(spec.Options, opts)
	}
	ix.tree.Init(core.LayoutFor(spec), rand.Uint64())
	ix.order.Store(order) // publishes the layout and the seed
	return ix
}

// ready returns the order of ix for the writer, and sets up a zero Index.
func (ix *Index[K, V]) ready() *keys.Order[K] {
	if ix.order.Load() == nil {
		ix.init(keys.Natural[K](), nil)
	}
	return ix.order.Load()
}

// keyOrder returns the order of ix for anyone. It panics for a zero Index that has none.
func (ix *Index[K, V]) keyOrder() *keys.Order[K] {
	if o := ix.order.Load(); o != nil {
		return o
	}
	return keys.Natural[K]()
}

// get looks key up under root.
func (ix *Index[K, V]) get(root core.Ref, key K) (stored K, val V, found bool) {
	if root.IsNil() {
		if ix.order.Load() == nil {
			keys.MustBeOrdered(reflect.TypeFor[K]())
		}
		return stored, val, false
	}
	var t target[K]
	var path core.Path
	t.aim(ix.order.Load(), key, afterKey)
	hash := t.hash(ix.tree.Seed)
	ref := ix.descend(root, &t, &path)
	t.buf.Release()
	return ix.lookup(ref, key, hash)
}

// A spot is where the writer found a key, or would put it.
type spot[K any] struct {
	target[K]
	path       core.Path
	bucket     *core.Bucket // nil in an empty index
	hash, word uint64       // see hintWord
	found      bool
	slot       int // if found
	pos        int // in the directory, or -1 if the hint found it
}

// find looks key up for the writer.
func (ix *Index[K, V]) find(s *spot[K], key K) {
	order := ix.order.Load()
	if order == nil {
		order = ix.ready()
	}
	l, root := ix.tree.Layout, ix.tree.Root()
	s.aim(order, key, beforeKey)
	if s.hash = s.target.hash(ix.tree.Seed); l.Hint != 0 {
		s.word = hintWord(l, order, key, s.hash)
	}
	if root.IsNil() || ix.tree.Appending && ix.findEnd(s, root) {
		return
	}
	ref := ix.descend(root, &s.target, &s.path)
	b, home := ref.Bucket(), rank.Scale(s.hash, int(l.Groups[ref.Class()]))
	g := groupAt[K, V](b, home)
	if s.bucket = b; root.IsLarge() {
		g.touch()
		l.PrefetchDirectory(ref)
	}
	// The first candidate is nearly always the key, if that is there. Otherwise the
	// directory decides, which an insert must search in any case.
	if m := g.tags.Match(s.hash); m != 0 && l.Hashed && s.equals(g.slot(m.First()).key.V) {
		s.found, s.slot, s.pos = true, home*tag.Stride+m.First(), -1
	} else if s.pos, s.found = ix.search(viewOf(b), &s.target); s.found {
		s.slot = b.Slot(l, s.pos)
		if l.Kind == keys.Opaque && l.Hashed && order.Hash(entryAt[K, V](b, s.slot).key.V, ix.tree.Seed) != s.hash {
			ix.tree.BadHash = true
		}
	}
}

// findEnd is find for a key that is greater than all others, and reports whether it is.
func (ix *Index[K, V]) findEnd(s *spot[K], root core.Ref) bool {
	b := s.path.Edge(root, backward).Bucket()
	window := b.State()
	s.bucket, s.pos = b, window.Hi()
	ix.tree.Appending = window.Len() == 0 || s.compare(entryAt[K, V](b, b.Slot(ix.tree.Layout, s.pos-1)).key.V) > 0
	return ix.tree.Appending
}

// position returns where in the directory a key was found.
func (s *spot[K]) position(l *core.Layout) int {
	if s.pos < 0 {
		s.pos = s.bucket.Position(l, s.slot, s.digit(l, s.bucket))
	}
	return s.pos
}

// insert is the H-insert: it adds the key of s, which is absent.
func (ix *Index[K, V]) insert(s *spot[K], val V) {
	t, l := &ix.tree, ix.tree.Layout
	if s.bucket == nil || s.bucket.Full() {
		ix.makeRoom(s)
	} else if !t.Owns(s.bucket) {
		s.bucket = ix.copyBucket(&s.path, s.bucket)
	}
	b := s.bucket
	home := rank.Scale(s.hash, b.Groups())
	if !l.Hashed {
		home = b.AnyGroup()
	} else if l.Hint != 0 {
		home = hintedGroup(t, b, s.word)
	}
	slot := b.Claim(l, home, s.hash)
	if e := entryAt[K, V](b, slot); shared.Plain || groupAt[K, V](b, slot/tag.Stride).tags.Fresh() {
		e.key.V, e.val.V = s.key, val
	} else {
		e.store(l, s.key, val)
	}
	if !t.Appending && s.pos == b.State().Hi() {
		t.Appending = s.path.AtEdge(forward)
	}
	t.Insert(&s.path, b, s.pos, slot, s.digit(l, b), s.hash)
}

// overwrite gives a new value to the entry that was found at s.
func (ix *Index[K, V]) overwrite(s *spot[K], val V) {
	if !ix.tree.Owns(s.bucket) {
		s.bucket = ix.copyBucket(&s.path, s.bucket)
	}
	if l, e := ix.tree.Layout, entryAt[K, V](s.bucket, s.slot); l.IndivisibleValue {
		shared.Store(&e.val, val, &l.ValuePointers) // the overwrite takes effect
	} else {
		ix.replaceSlot(s.bucket, s.slot, e.key.V, val)
	}
}

// replaceEntry is overwrite, but it stores the key of s too.
func (ix *Index[K, V]) replaceEntry(s *spot[K], val V) {
	if !ix.tree.Owns(s.bucket) {
		s.bucket = ix.copyBucket(&s.path, s.bucket)
	}
	ix.replaceSlot(s.bucket, s.slot, s.key, val)
	if l := ix.tree.Layout; l.Kind == keys.Opaque && s.slot == s.bucket.Slot(l, s.bucket.State().Lo()) {
		ix.repivot(&s.path, s.bucket)
	}
}

// remove deletes the entries from position from up to to of b, which is at the end of
// path. That may spoil the path.
func (ix *Index[K, V]) remove(path *core.Path, b *core.Bucket, from, to int) {
	least := from == b.State().Lo() && ix.tree.Layout.Kind == keys.Opaque
	b = ix.erase(path, b, from, to)
	if least && b.State().Len() > 0 {
		ix.repivot(path, b)
	}
	if b.Sparse() {
		ix.shrink(path, b)
	}
}

// erase is remove without what follows the deletion. It returns b, or its copy.
func (ix *Index[K, V]) erase(path *core.Path, b *core.Bucket, from, to int) *core.Bucket {
	t, l := &ix.tree, ix.tree.Layout
	if !t.Owns(b) {
		b = ix.copyBucket(path, b)
	}
	if to-from > 1 {
		t.RemoveRange(path, b, from, to, func(slot int) { entryAt[K, V](b, slot).wipe(l) })
		return b
	}
	slot := b.Slot(l, from)
	if t.Remove(path, b, from, slot); l.HasPointers() {
		entryAt[K, V](b, slot).wipe(l)
	}
	return b
}

// pop deletes the first entry that a search in dir meets, within limits if there are any.
func (ix *Index[K, V]) pop(limits *limits[K], dir direction) (key K, val V, ok bool) {
	ix.writer.Lock()
	defer ix.writer.Unlock()
	order := ix.keyOrder()
	if ix.tree.Count() == 0 {
		return key, val, false
	}
	var path core.Path
	var b *core.Bucket
	var pos int
	if limits == nil || limits.start(dir).side == origin(dir) {
		b = path.Edge(ix.tree.Root(), dir).Bucket()
		pos = first(b.State().Lo(), b.State().Hi(), dir)
	} else if b, pos = ix.locateEntry(&path, limits.start(dir), dir); b == nil {
		return key, val, false
	}
	k, v := entryAt[K, V](b, b.Slot(ix.tree.Layout, pos)).load()
	if limits != nil && !limits.start(-dir).faces(k, -dir, order) {
		return key, val, false
	}
	ix.remove(&path, b, pos, pos+1)
	return k, v, true
}

// locate returns the D-Bucket that takes c, and the position of c in its directory.
// It is for the writer.
func (ix *Index[K, V]) locate(path *core.Path, c *cut[K]) (*core.Bucket, int) {
	var t target[K]
	t.aimAt(ix.order.Load(), c)
	b := ix.descend(ix.tree.Root(), &t, path).Bucket()
	pos, _ := ix.search(viewOf(b), &t)
	t.buf.Release()
	return b, pos
}

// locateEntry is locate for the first entry that a search from c in dir meets. If there
// is none, the bucket is nil.
func (ix *Index[K, V]) locateEntry(path *core.Path, c *cut[K], dir direction) (*core.Bucket, int) {
	b, pos := ix.locate(path, c)
	if lo, hi := facing(b.State(), pos, dir); lo < hi {
		return b, first(lo, hi, dir)
	}
	next := path.Next(dir)
	if next.IsNil() {
		return nil, 0
	}
	b = next.Bucket()
	return b, first(b.State().Lo(), b.State().Hi(), dir)
}
