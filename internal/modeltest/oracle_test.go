package modeltest

// This file holds the sorted slice that the model tests compare with. It knows
// a key only by its position in a universe, the sorted list of every key that
// one test may use, so the same slice serves all key types and Multi.

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"testing"

	. "github.com/bli/bli/internal/testkit"
)

// A universe is the distinct keys of one test, in order.
type universe[K any] struct {
	kind[K]
	keys  []K
	calls int
}

func newUniverse[K any](k kind[K], words []uint64) *universe[K] {
	keys := slices.Clone(k.edges)
	for _, w := range words {
		keys = append(keys, k.key(w))
	}
	return &universe[K]{kind: k, keys: SortedSet(keys, k.compare)}
}

// at returns the key at position i, now and then in another spelling.
func (u *universe[K]) at(i int) K {
	if u.calls++; u.calls%3 == 0 {
		return u.respelled(u.keys[i])
	}
	return u.keys[i]
}

func (u *universe[K]) is(i int, k K) bool { return u.compare(u.keys[i], k) == 0 }

// clamp returns the valid position nearest to i.
func (u *universe[K]) clamp(i int) int { return max(0, min(i, len(u.keys)-1)) }

// An interval is the positions from lo up to but not including hi.
type interval struct{ lo, hi int }

var everything = interval{0, math.MaxInt}

func (r interval) from(i int) interval  { return interval{max(r.lo, i), r.hi} }
func (r interval) below(i int) interval { return interval{r.lo, min(r.hi, i)} }

// after returns what a scan in the given direction has left once it yielded i.
func (r interval) after(i int, backward bool) interval {
	if backward {
		return r.below(i)
	}
	return r.from(i + 1)
}

// A bounder is an index, a Multi, or a span S of either.
type bounder[K, S any] interface {
	From(K) S
	Above(K) S
	To(K) S
	Below(K) S
}

// randomSpan chains bounds near position at. They may repeat, cross, or try to
// widen the span. A closed span has a bound on each side.
func randomSpan[K any, S bounder[K, S]](src Source, u *universe[K], b bounder[K, S], at, width int, closed bool) (S, interval) {
	r := everything
	bound := func(which, i int) {
		switch i = u.clamp(i); which {
		case 0:
			b, r = b.From(u.at(i)), r.from(i)
		case 1:
			b, r = b.Above(u.at(i)), r.from(i+1)
		case 2:
			b, r = b.To(u.at(i)), r.below(i+1)
		default:
			b, r = b.Below(u.at(i)), r.below(i)
		}
	}
	if closed {
		bound(src.IntN(2), at)
		bound(2+src.IntN(2), at+width)
	} else {
		bound(src.IntN(4), at)
	}
	for range 2 {
		if OneIn(src, 3) {
			bound(src.IntN(4), at-width/2+src.IntN(2*width+1))
		}
	}
	return b.(S), r
}

// An entry is a key's position and the serial number of its value.
type entry struct{ key, val int }

// An oracle is a sorted slice of entries.
type oracle []entry

func (o oracle) search(key int) int {
	return sort.Search(len(o), func(i int) bool { return o[i].key >= key })
}

func (o oracle) within(r interval) oracle {
	i := o.search(r.lo)
	return o[i:max(i, o.search(r.hi))]
}

// first returns the entry with which a scan of r starts.
func (o oracle) first(r interval, backward bool) (entry, bool) {
	switch o = o.within(r); {
	case len(o) == 0:
		return entry{}, false
	case backward:
		return o[len(o)-1], true
	default:
		return o[0], true
	}
}

func (o oracle) get(key int) (entry, bool) { return o.first(interval{key, key + 1}, false) }

func (o *oracle) set(e entry) (old entry, replaced bool) {
	i := o.search(e.key)
	if i < len(*o) && (*o)[i].key == e.key {
		old, (*o)[i] = (*o)[i], e
		return old, true
	}
	*o = slices.Insert(*o, i, e)
	return entry{}, false
}

func (o *oracle) delete(key int) (old entry, deleted bool) {
	if old, deleted = o.get(key); deleted {
		o.clear(interval{key, key + 1})
	}
	return old, deleted
}

func (o *oracle) clear(r interval) int {
	i, n := o.search(r.lo), len(o.within(r))
	*o = slices.Delete(*o, i, i+n)
	return n
}

// bulkInput returns the entries of o as input for BulkLoad: sorted or not, and
// with or without earlier duplicates that carry other values.
func (o oracle) bulkInput(src Source) []entry {
	var stale []entry
	if OneIn(src, 2) {
		for i, stride := 0, 1+src.IntN(20); i < len(o); i += stride {
			stale = append(stale, entry{o[i].key, o[i].val + 1})
		}
	}
	switch src.IntN(3) {
	case 0:
		input := slices.Concat(stale, o)
		slices.SortStableFunc(input, func(a, b entry) int { return a.key - b.key })
		return input
	case 1:
		return slices.Concat(stale, Reversed(o))
	default:
		return slices.Concat(stale, Shuffled(o))
	}
}

// A replica is an index or a Multi, and what it should hold.
type replica[T any] struct {
	ix   T
	want oracle
}

// A transactor is an index or a Multi.
type transactor[T any] interface {
	Clone() T
	Apply(func(tx T) error) error
}

// A rig is the part of a model test that Index and Multi share: it draws
// operations, keeps a family of clones, and runs transactions.
type rig[T transactor[T]] struct {
	*replica[T] // the one that operations work on
	t           testing.TB
	src         Source
	ops         []operation
	verify      func() // compares the whole current replica with its oracle
	clones      []*replica[T]
	visited     *replica[T] // the clone that visitClone is working on
	depth       int         // operations in progress
	steps       int
	last        string
}

type operation struct {
	name   string
	weight int
	run    func()
}

func (r *rig[T]) failf(format string, args ...any) {
	r.t.Helper()
	r.t.Fatalf("step %d (%s), %d entries: %s", r.steps, r.last, len(r.want), fmt.Sprintf(format, args...))
}

func (r *rig[T]) expectCount(what string, got, want int) {
	if got != want {
		r.failf("%s = %d, want %d", what, got, want)
	}
}

// step runs one operation. Scans and transactions call it from their bodies.
func (r *rig[T]) step() {
	if r.depth == 3 {
		return
	}
	total := 0
	for _, op := range r.ops {
		total += op.weight
	}
	n := r.src.IntN(total)
	for _, op := range r.ops {
		if n -= op.weight; n < 0 {
			r.steps++
			r.last = op.name
			r.depth++
			op.run()
			r.depth--
			return
		}
	}
}

func (r *rig[T]) someSteps() {
	for range r.src.IntN(8) {
		r.step()
	}
}

// on runs f with another replica as the current one.
func (r *rig[T]) on(other *replica[T], f func()) {
	current := r.replica
	r.replica = other
	f()
	r.replica = current
}

func (r *rig[T]) verifyAll() {
	r.verify()
	for _, c := range r.clones {
		r.on(c, r.verify)
	}
}

// clone adds a clone of the current replica to the family.
func (r *rig[T]) clone() {
	c := &replica[T]{r.ix.Clone(), slices.Clone(r.want)}
	if r.depth <= 1 && OneIn(r.src, 2) { // no loop or transaction holds r.ix
		c.ix, r.ix = r.ix, c.ix
	}
	if len(r.clones) < 3 {
		r.clones = append(r.clones, c)
		return
	}
	if i := r.src.IntN(len(r.clones)); r.clones[i] != r.visited { // which may be locked
		r.on(r.clones[i], r.verify)
		r.clones[i] = c
	}
}

// visitClone works on another member of the family.
func (r *rig[T]) visitClone() {
	if r.depth == 1 && len(r.clones) > 0 {
		r.visited = r.clones[r.src.IntN(len(r.clones))]
		r.on(r.visited, r.someSteps)
		r.visited = nil
	}
}

// transact runs a transaction that commits, fails or panics. It calls read on
// the index while the transaction is open, and spoil on tx once it is over.
func (r *rig[T]) transact(read func(), spoil func(tx T)) {
	var err, wantErr error
	var wantPanic any
	switch r.src.IntN(4) {
	case 2:
		wantErr = ErrAbort
	case 3:
		wantPanic = ErrAbort
	}
	view := &replica[T]{want: slices.Clone(r.want)}
	func() {
		if wantPanic != nil {
			defer func() {
				if p := recover(); p != wantPanic && !r.t.Failed() {
					r.failf("Apply panicked with %v, want %v", p, wantPanic)
				}
			}()
		}
		err = r.ix.Apply(func(tx T) error {
			view.ix = tx
			r.on(view, r.someSteps)
			read()
			if wantPanic != nil {
				panic(wantPanic)
			}
			return wantErr
		})
	}()
	if !errors.Is(err, wantErr) {
		r.failf("Apply = %v, want %v", err, wantErr)
	}
	if wantErr == nil && wantPanic == nil {
		r.want = view.want
	}
	_ = Recovered(func() { spoil(view.ix) }) // tx may refuse
	read()
}

// follow checks a scan of the interval span, for up to limit entries, against
// the oracle as it stands at each step. It calls body, if any, with the position
// of each.
func follow[T transactor[T], K, V any](r *rig[T], seq func(func(K, V) bool), span interval, backward bool, limit int,
	expect func(k K, v V, want entry), body func(at int),
) {
	for k, v := range seq {
		want, ok := r.want.first(span, backward)
		if !ok {
			r.failf("scan (backward: %t) yields (%s, %s) past its end", backward, Brief(k), Brief(v))
		}
		expect(k, v, want)
		if limit--; limit <= 0 {
			return
		}
		span = span.after(want.key, backward)
		if body != nil {
			body(want.key)
		}
	}
	r.expectCount("entries that the scan left out", len(r.want.within(span)), 0)
}
