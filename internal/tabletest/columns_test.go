package tabletest

// This file has the model of one index, and checks queries against it.

import (
	"bytes"
	"cmp"
	"encoding/json"
	"iter"
	"slices"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A state is the model of a table. One that has been committed never changes.
type state map[int]*user

// A snapshot is a view with its model. A nil view stands for the last commit.
type snapshot[R any] struct {
	view  *bli.View[R]
	state state
}

// A checker is a column, whatever its keys. Its methods are exported so that the linter, which
// cannot follow a generic interface, takes them as used.
type checker[R any] interface {
	FieldName() string
	Clashes(s state, u *user) bool
	CheckAll(s snapshot[R])
	CheckQuery(s snapshot[R], loopBody func())
	ReadOften(s snapshot[R])
}

// A column is an index with its model.
type column[K, R any] struct {
	*harness[R]
	name    string
	unique  bool
	keys    func(*user) []K
	compare func(a, b K) int
	query   bli.Query[K, R]

	// prefix narrows a query to a prefix of a key. It is nil unless the order is bytewise.
	prefix func(q bli.Query[K, R], key K) (narrowed bli.Query[K, R], matches func(K) bool)
}

type entry[K any] struct {
	key K
	row *user
}

func (c *column[K, R]) FieldName() string { return c.name }

// Clashes reports whether u has a unique key of another row.
func (c *column[K, R]) Clashes(s state, u *user) bool {
	if !c.unique {
		return false
	}
	for _, key := range c.keys(u) {
		isKey := func(other K) bool { return c.compare(key, other) == 0 }
		for id, other := range s {
			if id != u.ID && slices.ContainsFunc(c.keys(other), isKey) {
				return true
			}
		}
	}
	return false
}

func (c *column[K, R]) compareEntries(a, b entry[K]) int {
	if d := c.compare(a.key, b.key); d != 0 || c.unique {
		return d
	}
	return c.compareIDs(a.row.ID, b.row.ID)
}

// entries returns what the index should hold. Of a row's equal keys, the first counts.
func (c *column[K, R]) entries(s state) (all []entry[K]) {
	for _, u := range s {
		keys := c.keys(u)
		for i, key := range keys {
			if !slices.ContainsFunc(keys[:i], func(k K) bool { return c.compare(k, key) == 0 }) {
				all = append(all, entry[K]{key, u})
			}
		}
	}
	slices.SortFunc(all, c.compareEntries)
	return all
}

// pick returns an entry that is most often near one of all, or is one of them.
func (c *column[K, R]) pick(all []entry[K]) entry[K] {
	u := c.randomUser()
	if len(all) > 0 && !OneIn(c.src, 3) {
		e := all[c.src.IntN(len(all))]
		if OneIn(c.src, 3) {
			e.row = u
		}
		return e
	}
	var key K
	if keys := c.keys(u); len(keys) > 0 {
		key = keys[0]
	}
	return entry[K]{key, u}
}

// narrow narrows q at random, and also returns which entries pass.
func (c *column[K, R]) narrow(q bli.Query[K, R], all []entry[K]) (bli.Query[K, R], func(entry[K]) bool) {
	at := c.pick(all)
	side := func(e entry[K]) int { return c.compare(e.key, at.key) }
	switch c.src.IntN(9) {
	case 0:
		return q.From(at.key), func(e entry[K]) bool { return side(e) >= 0 }
	case 1:
		return q.Above(at.key), func(e entry[K]) bool { return side(e) > 0 }
	case 2:
		return q.To(at.key), func(e entry[K]) bool { return side(e) <= 0 }
	case 3:
		return q.Below(at.key), func(e entry[K]) bool { return side(e) < 0 }
	case 4:
		return q.Equal(at.key), func(e entry[K]) bool { return side(e) == 0 }
	case 5:
		q = q.After(at.key, c.wrap(at.row))
		return q, func(e entry[K]) bool { return c.compareEntries(e, at) > 0 }
	case 6:
		q = q.Before(at.key, c.wrap(at.row))
		return q, func(e entry[K]) bool { return c.compareEntries(e, at) < 0 }
	case 7:
		if c.prefix != nil {
			narrowed, matches := c.prefix(q, at.key)
			return narrowed, func(e entry[K]) bool { return matches(e.key) }
		}
	}
	ends := []K{at.key, c.pick(all).key}
	slices.SortFunc(ends, c.compare)
	probe := func(key K) int {
		return cmp.Or(min(c.compare(key, ends[0]), 0), max(c.compare(key, ends[1]), 0))
	}
	return q.Where(probe), func(e entry[K]) bool { return probe(e.key) == 0 }
}

func prefixOf[K ~string | ~[]byte, R any](q bli.Query[K, R], key K) (bli.Query[K, R], func(K) bool) {
	prefix := key[:len(key)*2/3]
	matches := func(k K) bool { return strings.HasPrefix(string(k), string(prefix)) }
	return bli.QueryPrefix(q, prefix), matches
}

func (c *column[K, R]) in(q bli.Query[K, R], s snapshot[R]) bli.Query[K, R] {
	if s.view == nil {
		return q
	}
	return q.In(s.view)
}

// CheckAll checks the whole index.
func (c *column[K, R]) CheckAll(s snapshot[R]) {
	q, want := c.in(c.query, s), c.entries(s.state)
	c.checkLoop("All", q.All(), want, func() {})
	c.checkLen(q, want)
}

// CheckQuery checks each read of a random range. It ends with a loop that calls loopBody.
func (c *column[K, R]) CheckQuery(s snapshot[R], loopBody func()) {
	q, all := c.query, c.entries(s.state)
	want := slices.Clone(all)
	for range c.src.IntN(4) {
		var passes func(entry[K]) bool
		q, passes = c.narrow(q, all)
		want = slices.DeleteFunc(want, func(e entry[K]) bool { return !passes(e) })
	}
	q = c.in(q, s)
	reversed := Reversed(want)

	c.checkLen(q, want)
	c.checkGet(q, want, c.pick(all).key)
	c.checkGet(q, want, c.pick(want).key)
	c.checkFirst("Min", q.Min, want)
	c.checkFirst("Max", q.Max, reversed)
	c.checkValues(q, want)
	if OneIn(c.src, 8) {
		c.checkJSON(q, want)
	}
	if OneIn(c.src, 2) {
		c.checkLoop("All", q.All(), want, loopBody)
	} else {
		c.checkLoop("Backward", q.Backward(), reversed, loopBody)
	}
}

// ReadOften reads a view so often that it rewinds, if it is behind the writer.
func (c *column[K, R]) ReadOften(s snapshot[R]) {
	const reads = 130
	q, want := c.in(c.query, s), c.entries(s.state)
	for range reads {
		c.checkFirst("Min", q.Min, want)
	}
	c.CheckAll(s)
}

func (c *column[K, R]) checkLen(q bli.Query[K, R], want []entry[K]) {
	if got := q.Len(); got != len(want) {
		c.t.Fatalf("%s: Len is %d, want %d", c.name, got, len(want))
	}
}

func (c *column[K, R]) checkGet(q bli.Query[K, R], want []entry[K], key K) {
	var first *user
	if i := slices.IndexFunc(want, func(e entry[K]) bool { return c.compare(e.key, key) == 0 }); i >= 0 {
		first = want[i].row
	}
	row, found := q.Get(key)
	c.checkRow(c.name+": Get", first, row, found)
}

func (c *column[K, R]) checkFirst(call string, read func() (K, R, bool), want []entry[K]) {
	key, row, found := read()
	if found {
		c.checkEntry(call, want, key, row)
	} else if len(want) > 0 {
		c.t.Fatalf("%s: %s found nothing, want %+v", c.name, call, want[0].row)
	}
}

// checkEntry checks that a key and a row are the first of want. The key must be spelled as
// the row has it, even if the order ignores case.
func (c *column[K, R]) checkEntry(call string, want []entry[K], key K, row R) {
	if len(want) == 0 {
		c.t.Fatalf("%s: %s gave the extra row %+v", c.name, call, c.unwrap(row))
	}
	if !isIdentical(key, want[0].key) {
		c.t.Fatalf("%s: %s gave the key %v, want %v", c.name, call, key, want[0].key)
	}
	c.checkRow(c.name+": "+call, want[0].row, row, true)
}

func isIdentical(a, b any) bool {
	if text, isBytes := a.([]byte); isBytes {
		return bytes.Equal(text, b.([]byte))
	}
	return a == b
}

func (c *column[K, R]) checkLoop(call string, loop iter.Seq2[K, R], want []entry[K], body func()) {
	for key, row := range loop {
		c.checkEntry(call, want, key, row)
		want = want[1:]
		body()
	}
	if len(want) > 0 {
		c.t.Fatalf("%s: %s ended before %+v", c.name, call, want[0].row)
	}
}

// checkValues checks a loop that may stop early.
func (c *column[K, R]) checkValues(q bli.Query[K, R], want []entry[K]) {
	limit, count := 1+Length(c.src, 6), 0
	for row := range q.Values() {
		if count == len(want) {
			c.t.Fatalf("%s: Values gave the extra row %+v", c.name, c.unwrap(row))
		}
		c.checkRow(c.name+": Values", want[count].row, row, true)
		count++
		if count == limit {
			return
		}
	}
	require.Len(c.t, want, count, "%s: Values", c.name)
}

func (c *column[K, R]) checkJSON(q bli.Query[K, R], want []entry[K]) {
	wantJSON, err := json.Marshal(Tabulate(len(want), func(i int) *user { return want[i].row }))
	require.NoError(c.t, err)
	got, err := q.MarshalJSON()
	require.NoError(c.t, err)
	require.Equal(c.t, string(wantJSON), string(got), c.name)
}
