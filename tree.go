package bli

import (
	"math/rand/v2"
	"reflect"
	"unsafe"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
	"github.com/bli/bli/internal/tag"
)

// This file has the steps of the point operations. A write calls the caller's code
// only while it finds its location, or while it builds buckets aside, so a panic leaves it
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
	seed := rand.Uint64()
	if pause.Enabled {
		seed = pause.Seed
	}
	ix.tree.Init(core.LayoutFor(&spec), seed)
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
	order := ix.order.Load()
	if order.Kind == keys.Encoded && order.Short != nil && ix.tree.Layout.Hint == 0 {
		if code := order.Short(key); code.Len > 0 { // as in Get, for a number
			hash := code.Hash(ix.tree.Seed)
			at, tags, slot := ix.tree.Layout.LookupShort(root, code.Hi, code.Lo, hash)
			if g := (*group[K, V])(at); g != nil {
				if k, v := g.slot(slot).load(); g.load() == tags&^tag.Busy && order.Compare(k, key) == 0 {
					return k, v, true
				}
			} else if slot == 0 {
				return stored, val, false
			}
		}
	}
	var t target[K]
	t.aim(order, key, beforeKey)
	hash := t.hash(ix.tree.Seed)
	ref := ix.descend(root, &t)
	if t.buf.Release(); order.Hash != nil {
		return ix.lookup(ref, key, hash)
	}
	ix.tree.Layout.Approach(&t.Path, ref)
	return ix.lookupInDirectory(ref.Bucket(), &t)
}

// locate aims t at c, and moves it to its position under root, for a search in dir. That
// holds if t.State is not being written, and is still the bucket's afterwards.
func (ix *Index[K, V]) locate(root core.Ref, t *target[K], c *cut[K], dir direction) {
	l, order := ix.tree.Layout, ix.order.Load()
	switch {
	case c.side == beforeAll:
		t.side, t.by, t.Bucket = c.side, order, t.Path.First(root).Bucket()
		t.State = t.Bucket.State()
		t.Pos = t.State.Lo()
	case c.side == afterAll:
		t.side, t.by, t.Bucket = c.side, order, t.Path.Last(root).Bucket()
		t.State = t.Bucket.State()
		t.Pos = t.State.Hi()
	case unsafe.Sizeof(c.key) <= 8 && l.Kind == keys.Number && c.by == nil:
		t.key, t.side, t.by, t.Rank = c.key, c.side, order, l.Codec.Rank(rank.Bits(c.key))
		l.Locate(root, &t.Location)
		if t.Bucket.Ties(l, t.Pos, t.State.Hi(), t.Digit) {
			t.Pos, _ = t.pass(breakTie[K, V](l, t.Bucket, t.Pos, t.State.Hi(), &t.Location))
		}
	default:
		t.aimAt(order, c)
		ref := ix.enter(root, t, dir)
		l.Approach(&t.Path, ref)
		v := viewOf(ref.Bucket())
		if t.Bucket, t.State = v.bucket, v.state; !v.state.Writing() {
			t.Pos, _ = ix.search(v, t)
		}
	}
}

// find looks key up for the writer. The first slot with its fingerprint, if there is one, is
// nearly always the key's, and spares the search of the directory.
func (ix *Index[K, V]) find(s *target[K], key K) {
	if ix.direct() {
		s.key, s.side, s.by, s.TryHint = key, beforeKey, ix.order.Load(), true
		s.found, _ = ix.findNumber(&s.Location, key)
		return
	}
	order := ix.ready()
	l, root := ix.tree.Layout, ix.tree.Root()
	s.aim(order, key, beforeKey)
	if s.Hash = s.hash(ix.tree.Seed); l.Hint != 0 {
		s.word = hintWord(l, order, key, s.Hash)
	}
	if root.IsNil() || ix.findEnd(s) {
		return
	}
	ref := ix.descend(root, s)
	b, home := ref.Bucket(), rank.Scale(s.Hash, int(l.Groups[ref.Class()]))
	g := groupAt[K, V](b, home)
	s.Bucket = b
	g.touch()
	l.Approach(&s.Path, ref)
	if m := g.tags.Match(s.Hash); m != 0 && l.Hashed && s.equals(g.slot(m.First()).key.V) {
		s.found, s.Slot, s.Pos = true, home*tag.Stride+m.First(), -1
	} else if s.Pos, s.found = ix.search(viewOf(b), s); s.found {
		s.Slot = b.Slot(l, s.Pos)
		if l.Kind == keys.Opaque && l.Hashed && order.Hash(entryAt[K, V](b, s.Slot).key.V, ix.tree.Seed) != s.Hash {
			ix.tree.BadHash = true
		}
	}
}

// findEnd is find for a key that continues a run of appends, and reports whether it does.
func (ix *Index[K, V]) findEnd(s *target[K]) bool {
	tail := ix.tree.Tail()
	if tail == nil {
		return false
	}
	l, b := ix.tree.Layout, tail.Bucket
	extent := b.State()
	if extent.Len() > 0 && s.compare(entryAt[K, V](b, b.Slot(l, extent.Hi()-1)).key.V) <= 0 {
		ix.tree.DropTail()
		return false
	}
	s.Path, s.Bucket, s.Pos, s.Digit = tail.Path, b, extent.Hi(), s.digit(l, b)
	return true
}

// position returns where in the directory a key was found.
func (s *target[K]) position(l *core.Layout) int {
	if s.Pos < 0 {
		return s.Bucket.Position(l, s.Slot, s.digit(l, s.Bucket))
	}
	return s.Pos
}

// insert is the H-insert: it adds the key of s, which is absent.
func (ix *Index[K, V]) insert(s *target[K], val V) {
	t, l := &ix.tree, ix.tree.Layout
	if s.Bucket == nil || s.Bucket.Full() {
		ix.makeRoom(s)
		s.Digit = s.digit(l, s.Bucket)
	} else if !t.Owns(s.Bucket) {
		s.Bucket = ix.copyBucket(&s.Path, s.Bucket)
	}
	b := s.Bucket
	home := rank.Scale(s.Hash, b.Groups())
	if !l.Hashed {
		home = b.AnyGroup()
	} else if l.Hint != 0 {
		home = hintedGroup(t, b, s.word)
	}
	if s.Pos == b.State().Hi() {
		t.SetTail(&s.Location)
	}
	ix.fill(&s.Location, home, s.key, val)
}

// fill puts an entry in the first group with room from its home on, and publishes it at s.
func (ix *Index[K, V]) fill(s *core.Location, home int, key K, val V) {
	b := s.Bucket
	g := groupAt[K, V](b, home)
	var slot int
	if free := g.tags.Free(); free != 0 {
		slot = free.Last()
	} else {
		home = b.Claim(ix.tree.Layout, home, s.Hash)
		g = groupAt[K, V](b, home)
		slot = g.tags.Free().First()
	}
	if e := g.slot(slot); shared.Plain || g.tags.Fresh() {
		e.key.V, e.val.V = key, val
	} else {
		e.store(ix.tree.Layout, key, val)
	}
	ix.tree.Insert(s, &g.tags, home*tag.Stride+slot)
}

// overwrite gives a new value to the entry that was found at s.
func (ix *Index[K, V]) overwrite(s *core.Location, val V) {
	if !ix.tree.Owns(s.Bucket) {
		s.Bucket = ix.copyBucket(&s.Path, s.Bucket)
	}
	if l, e := ix.tree.Layout, entryAt[K, V](s.Bucket, s.Slot); l.IndivisibleValue {
		shared.Store(&e.val, val, &l.ValuePointers) // the overwrite takes effect
	} else {
		ix.replaceSlot(s.Bucket, s.Slot, e.key.V, val)
	}
}

// replaceEntry is overwrite, but it stores the key of s too.
func (ix *Index[K, V]) replaceEntry(s *target[K], val V) {
	if !ix.tree.Owns(s.Bucket) {
		s.Bucket = ix.copyBucket(&s.Path, s.Bucket)
	}
	ix.replaceSlot(s.Bucket, s.Slot, s.key, val)
	if l := ix.tree.Layout; l.Kind == keys.Opaque && s.Slot == s.Bucket.Slot(l, s.Bucket.State().Lo()) {
		ix.repivot(&s.Path, s.Bucket)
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

// pop deletes the first entry that a search in dir meets.
func (ix *Index[K, V]) pop(dir direction) (key K, val V, ok bool) {
	ix.writer.Lock()
	defer ix.writer.Unlock()
	if ix.tree.Count() == 0 {
		ix.keyOrder()
		return key, val, false
	}
	var path core.Path
	var b *core.Bucket
	var pos int
	if root := ix.tree.Root(); dir == forward {
		b = path.First(root).Bucket()
		pos = b.State().Lo()
	} else {
		b = path.Last(root).Bucket()
		pos = b.State().Hi() - 1
	}
	k, v := entryAt[K, V](b, b.Slot(ix.tree.Layout, pos)).load()
	ix.remove(&path, b, pos, pos+1)
	return k, v, true
}

// locateEntry moves t to the first entry that a search from c in dir meets, and reports
// whether there is one. It is for the writer of an index that is not empty.
func (ix *Index[K, V]) locateEntry(t *target[K], c *cut[K], dir direction) bool {
	ix.locate(ix.tree.Root(), t, c, forward) // which never goes past the bucket of c
	lo, hi := facing(t.State, t.Pos, dir)
	for lo == hi {
		next := t.Path.Next(dir)
		if next.IsNil() {
			return false
		}
		t.Bucket = next.Bucket()
		lo, hi = t.Bucket.State().Lo(), t.Bucket.State().Hi()
	}
	t.Pos = first(lo, hi, dir)
	return true
}
