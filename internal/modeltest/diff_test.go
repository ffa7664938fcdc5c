package modeltest

import (
	"fmt"
	"iter"
	"math"
	"reflect"
	"slices"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/pause"
	. "github.com/bli/bli/internal/testkit"
)

// diff compares the index with itself, with a clone, or with an index that shares
// nothing with it. The loop's body may write, which must not change what is left.
func (m *machine[K, V]) diff() {
	before, after, related := m.replica, m.replica, true
	switch choice := m.src.IntN(8); {
	case choice == 7 && len(m.want) < 2000:
		before = &replica[*bli.Index[K, V]]{ix: m.empty()}
		before.want, _ = m.load(before.ix, m.variant())
		related = pause.Enabled // there all indexes have one seed, which is what Diff goes by
	case choice >= 4:
		before = &replica[*bli.Index[K, V]]{m.ix.Clone(), slices.Clone(m.want)}
		m.keeping(&before.want, m.someSteps)
	case len(m.clones) > 0:
		if c := m.clones[m.src.IntN(len(m.clones))]; c != m.visited { // which may be locked
			before = c
		}
	}
	if OneIn(m.src, 2) {
		before, after = after, before
	}

	seq, same := bli.Diff(before.ix, after.ix), equal[V]
	if OneIn(m.src, 4) {
		same = func(V, V) bool { return true }
		seq = bli.DiffFunc(before.ix, after.ix, same)
	}
	old, now := slices.Clone(before.want), slices.Clone(after.want)
	want := changes(old, now, func(a, b entry) bool {
		oldKey, _, _ := before.ix.GetEntry(m.u.keys[a.key])
		newKey, _, _ := after.ix.GetEntry(m.u.keys[a.key])
		return (a.val == b.val || same(m.value(a.val), m.value(b.val))) && (!related || alike(oldKey, newKey))
	})
	m.keeping(&old, func() { m.keeping(&now, func() { m.followDiff(seq, want) }) })
	m.reclaimAll()
}

func (m *machine[K, V]) followDiff(seq iter.Seq[bli.Change[K, V]], want []change) {
	meddle, stopEarly := OneIn(m.src, 3), OneIn(m.src, 4)
	for got := range seq {
		if len(want) == 0 {
			m.failf("Diff yields %s past its end", Brief(got))
		}
		c := want[0]
		if want = want[1:]; got.Kind != c.kind || !m.u.is(c.key, got.Key) {
			m.failf("Diff yields %s, want %v of key %s", Brief(got), c.kind, Brief(m.u.keys[c.key]))
		}
		m.expectValue("Change.Old", c.key, got.Old, c.kind != bli.Added, c.old, c.kind != bli.Added)
		m.expectValue("Change.New", c.key, got.New, c.kind != bli.Removed, c.now, c.kind != bli.Removed)
		if stopEarly && OneIn(m.src, 8) {
			return
		}
		if meddle {
			m.meddle(c.key)
			meddle = !OneIn(m.src, 16)
		}
	}
	m.expectCount("changes that Diff left out", len(want), 0)
}

// alike reports whether two keys print the same, field by field. Inside a struct fmt calls no method
// of theirs, and prints a pointer by its address. It prints all NaNs alike, so their bits count too.
func alike(a, b any) bool {
	switch v, w := reflect.ValueOf(a), reflect.ValueOf(b); {
	case v.CanFloat():
		return math.Float64bits(v.Float()) == math.Float64bits(w.Float())
	case v.Kind() == reflect.Struct && v.Type().Field(0).IsExported():
		return alike(v.Field(0).Interface(), w.Field(0).Interface()) && alike(v.Field(1).Interface(), w.Field(1).Interface())
	}
	type hidden struct{ key any }
	return fmt.Sprint(hidden{a}) == fmt.Sprint(hidden{b})
}

// A change is what Diff should yield for the key at one position.
type change struct {
	kind     bli.ChangeKind
	key      int
	old, now entry
}

// changes returns what turns old into now. same compares two entries of one key.
func changes(old, now oracle, same func(a, b entry) bool) (all []change) {
	for len(old) > 0 || len(now) > 0 {
		switch {
		case len(now) == 0 || len(old) > 0 && old[0].key < now[0].key:
			all, old = append(all, change{kind: bli.Removed, key: old[0].key, old: old[0]}), old[1:]
		case len(old) == 0 || now[0].key < old[0].key:
			all, now = append(all, change{kind: bli.Added, key: now[0].key, now: now[0]}), now[1:]
		default:
			if !same(old[0], now[0]) {
				all = append(all, change{bli.Changed, old[0].key, old[0], now[0]})
			}
			old, now = old[1:], now[1:]
		}
	}
	return all
}
