package modeltest

// This file holds the model tests to the promise that a removed key is the
// caller's again. Each write gives the index its own copy of the key, and the harness
// overwrites that copy as soon as the promise allows.

import "slices"

// A lender knows what may still use a key that one replica has removed.
type lender struct {
	clobber func(copy int) // nil if keys point to nothing that can change
	kept    []*oracle      // states in use that are neither current nor clones
	stands  []int          // the positions of open iterators and cursors
	waiting map[int][]int  // by position: removed copies that are still in use
}

// nowhere is the position of an iterator or a cursor that stands on no key.
const nowhere = -1

// keeping runs f, during which the keys of state must stay as they are.
func (l *lender) keeping(state *oracle, f func()) {
	l.kept = append(l.kept, state)
	f()
	l.kept = l.kept[:len(l.kept)-1]
}

// newStand returns the number of a new iterator or cursor.
func (l *lender) newStand() int {
	l.stands = append(l.stands, nowhere)
	return len(l.stands) - 1
}

func (r *harness[T]) move(stand, to int) {
	from := r.stands[stand]
	r.stands[stand] = to
	r.reclaim(from)
}

func (r *harness[T]) leave(stand int) {
	r.move(stand, nowhere)
	r.stands = r.stands[:stand]
}

// put stores e in the oracle as Set does, which keeps a stored key.
func (r *harness[T]) put(e entry) (old entry, replaced bool) {
	if old, replaced = r.want.get(e.key); replaced {
		r.retire(e)
		e.copy = old.copy
	}
	r.want.set(e)
	return old, replaced
}

// drop removes the entries of span from the oracle, and counts them. The index
// must have removed them already.
func (r *harness[T]) drop(span interval) int {
	removed := r.want.clear(span)
	r.retire(removed...)
	return len(removed)
}

// retire gives up the keys of entries that the current replica does not hold.
func (r *harness[T]) retire(entries ...entry) {
	if r.clobber == nil {
		return
	}
	if r.waiting == nil {
		r.waiting = map[int][]int{}
	}
	for _, e := range entries {
		if e.copy != 0 {
			r.waiting[e.key] = append(r.waiting[e.key], e.copy)
			r.reclaim(e.key)
		}
	}
}

// reclaim overwrites the retired copies of one key that nothing uses.
func (r *harness[T]) reclaim(key int) {
	if len(r.waiting[key]) == 0 || slices.Contains(r.stands, key) {
		return
	}
	r.waiting[key] = slices.DeleteFunc(r.waiting[key], func(copy int) bool {
		holds := func(o *oracle) bool { e, _ := o.get(key); return e.copy == copy }
		if holds(&r.want) || slices.ContainsFunc(r.kept, holds) ||
			slices.ContainsFunc(r.clones, func(c *replica[T]) bool { return holds(&c.want) }) {
			return false
		}
		r.clobber(copy)
		return true
	})
	if len(r.waiting[key]) == 0 {
		delete(r.waiting, key)
	}
}

func (r *harness[T]) reclaimAll() {
	for key := range r.waiting {
		r.reclaim(key)
	}
}

// copies numbers the keys that writes were given, from 1.
type copies[K any] struct {
	kind[K]
	given []K
}

// add makes a copy of key, and returns its number.
func (c *copies[K]) add(key K) int {
	c.given = append(c.given, c.copied(key))
	return len(c.given)
}

func (c *copies[K]) get(copy int) K { return c.given[copy-1] }

// is reports whether key is that very copy, as far as anyone can tell.
func (c *copies[K]) is(copy int, key K) bool {
	return copy == 0 || c.identical(c.get(copy), key)
}

func (c *copies[K]) clobberer() func(copy int) {
	if c.clobber == nil {
		return nil
	}
	return func(copy int) { c.clobber(c.get(copy)) }
}
