package modeltest

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	. "github.com/bli/bli/internal/testkit"
)

// distrustSwitch points to the switch that sends reads down their slow paths. It is nil
// except during TestSlowPaths.
var distrustSwitch *bool

// distrust sets the switch, if there is one, and returns a function that sets it back. Writes
// use the readers' code too, so the switch must be off during each of them.
func distrust(on bool) (restore func()) {
	if distrustSwitch == nil {
		return func() {}
	}
	before := *distrustSwitch
	*distrustSwitch = on
	return func() { *distrustSwitch = before }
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

// A harness is the part of a model test that Index and Multi share: it draws
// operations, keeps a family of clones, and runs transactions.
type harness[T transactor[T]] struct {
	*replica[T] // the one that operations work on
	lender
	t       testing.TB
	src     Source
	ops     []operation
	verify  func() // compares the whole current replica with its oracle
	clones  []*replica[T]
	visited *replica[T] // the clone that visitClone is working on
	depth   int         // operations in progress
	steps   int
	last    string
}

// A stepper is a harness of any type.
type stepper interface {
	step()
	verifyAll()
}

type operation struct {
	name   string
	weight int
	run    func()
}

func (r *harness[T]) failf(format string, args ...any) {
	r.t.Helper()
	r.t.Fatalf("step %d (%s), %d entries: %s", r.steps, r.last, len(r.want), fmt.Sprintf(format, args...))
}

func (r *harness[T]) expectCount(what string, got, want int) {
	if got != want {
		r.failf("%s = %d, want %d", what, got, want)
	}
}

// step runs one operation. Scans and transactions call it from their bodies.
func (r *harness[T]) step() {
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

func (r *harness[T]) someSteps() {
	for range r.src.IntN(8) {
		r.step()
	}
}

// offset returns an argument for At within span, now and then out of range.
func (r *harness[T]) offset(span interval) int {
	n := len(r.want.within(span))
	if OneIn(r.src, 8) {
		return []int{0, n - 1, n, -1, math.MinInt, math.MaxInt}[r.src.IntN(6)]
	}
	return r.src.IntN(n + 1)
}

// on runs f with another replica as the current one.
func (r *harness[T]) on(other *replica[T], f func()) {
	current := r.replica
	r.replica = other
	r.keeping(&current.want, f)
	r.replica = current
}

func (r *harness[T]) verifyAll() {
	r.verify()
	for _, c := range r.clones {
		r.on(c, r.verify)
	}
}

// clone adds a clone of the current replica to the family.
func (r *harness[T]) clone() {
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
		r.reclaimAll()
	}
}

// visitClone works on another member of the family.
func (r *harness[T]) visitClone() {
	if r.depth == 1 && len(r.clones) > 0 {
		r.visited = r.clones[r.src.IntN(len(r.clones))]
		r.on(r.visited, r.someSteps)
		r.visited = nil
	}
}

// transact runs a transaction that commits, fails or panics. It calls read on
// the index while the transaction is open, and spoil on tx once it is over.
func (r *harness[T]) transact(read func(), spoil func(tx T)) {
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
	r.reclaimAll()
	_ = Recovered(func() { spoil(view.ix) }) // tx may refuse
	read()
}

// follow checks a scan of the interval span, for up to limit entries, against
// the oracle as it stands at each step. It calls body, if any, with the position
// of each.
func follow[T transactor[T], K, V any](r *harness[T], seq func(func(K, V) bool), span interval, backward bool, limit int,
	expect func(k K, v V, want entry), body func(at int),
) {
	stand := r.newStand()
	defer r.leave(stand)
	defer distrust(true)()
	for k, v := range seq {
		want, ok := r.want.first(span, backward)
		if !ok {
			r.failf("scan (backward: %t) yields (%s, %s) past its end", backward, Brief(k), Brief(v))
		}
		expect(k, v, want)
		r.move(stand, want.key)
		if limit--; limit <= 0 {
			return
		}
		span = span.after(want.key, backward)
		if body != nil {
			restore := distrust(false)
			body(want.key)
			restore()
		}
	}
	r.expectCount("entries that the scan left out", len(r.want.within(span)), 0)
}
