package tabletest

import (
	"bytes"
	"cmp"
	"fmt"
	"math/bits"
	"strconv"
	"strings"
	"testing"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

func TestTableAgreesWithModel(t *testing.T) {
	seeds, steps := Scaled(48, 16), Scaled(600, 400)
	for seed := range seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			left := steps
			drive(t, NewRand(uint64(seed)), func() bool {
				left--
				return left >= 0
			})
		})
	}
}

func FuzzTable(f *testing.F) {
	const seeds, seedBytes = 8, 2000
	for seed := range seeds {
		rng := NewRand(uint64(seed))
		f.Add(Tabulate(seedBytes, func(int) byte { return byte(rng.Uint32()) }))
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		src := tape(input)
		drive(t, &src, func() bool { return len(src) > 0 })
	})
}

// A tape is a Source that reads the fuzzer's input. Once that is used up, every choice is 0.
type tape []byte

func (t *tape) IntN(n int) int {
	choice := 0
	for needed := bits.Len(uint(n - 1)); needed > 0 && len(*t) > 0; needed -= 8 {
		choice = choice<<8 | int((*t)[0])
		*t = (*t)[1:]
	}
	return choice % n
}

// drive makes a random table, and then random calls for as long as more says so.
func drive(t *testing.T, src Source, more func() bool) {
	// Small tables start a new log often. The largest has several buckets in an index.
	idCounts := []int{3, 8, 8, 20, 20, 60, 60, 300}
	idCount := idCounts[src.IntN(len(idCounts))]
	if OneIn(src, 2) {
		pointerRows(t, src, idCount).run(more)
	} else {
		valueRows(t, src, idCount).run(more)
	}
}

func itself[T any](v T) T { return v }

// valueRows returns a machine whose rows are structs, with numbers as ids.
func valueRows(t *testing.T, src Source, idCount int) *machine[int, user] {
	r := &harness[user]{
		t: t, src: src, fault: new(fault), idCount: idCount,
		wrap:   func(u *user) user { return *u },
		unwrap: func(u user) *user { return &u },
	}
	m := newMachine(r, itself[int])
	descending := func(a, b int) int { return cmp.Compare(b, a) }
	addColumn(m, intField{Name: "age", Key: ageOf}, cmp.Compare[int])
	addColumn(m, intField{
		Name: "descending age", Key: ageOf, Order: bli.Descending(bli.NaturalOrder[int]()),
	}, descending)
	addColumn(m, bli.Field[[]byte, *user]{
		Name: "bytes", Order: bli.BytesOrder(), Key: func(u *user) []byte { return []byte(u.Name) },
	}, bytes.Compare).prefix = prefixOf[[]byte, user]
	return m
}

// pointerRows returns a machine whose rows are pointers, with strings as ids.
func pointerRows(t *testing.T, src Source, idCount int) *machine[string, *user] {
	r := &harness[*user]{
		t: t, src: src, fault: new(fault), idCount: idCount,
		wrap: itself[*user], unwrap: itself[*user],
	}
	m := newMachine(r, strconv.Itoa)
	addColumn(m, textField{
		Name: "descending email", Key: emailOf, Unique: true,
		Order: bli.Descending(bli.NaturalOrder[string]()),
	}, func(a, b string) int { return strings.Compare(b, a) })
	return m
}

// newMachine returns a machine with the columns whose keys are strings.
func newMachine[ID cmp.Ordered, R any](r *harness[R], id func(int) ID) *machine[ID, R] {
	m := &machine[ID, R]{harness: r, id: id, committed: state{}}
	rowID := faulty(r.fault, func(row R) ID { return id(r.unwrap(row).ID) })
	compare := cmp.Compare[ID]
	if OneIn(r.src, 2) {
		compare = func(a, b ID) int { return cmp.Compare(b, a) }
		m.table = bli.NewTableFunc(rowID, faultyOrder(r.fault, compare))
	} else {
		m.table = bli.NewTable(rowID)
	}
	r.compareIDs = func(a, b int) int { return compare(id(a), id(b)) }
	m.keep(snapshot[R]{m.table.View(), m.committed}) // This view is older than the indexes.
	m.columns = append(m.columns, &column[ID, R]{
		harness: r, name: "id", unique: true, compare: compare, query: m.table.ByID(),
		keys: func(u *user) []ID { return []ID{id(u.ID)} },
	})

	folded, bytewise := faultyOrder(r.fault, compareFolded), faultyOrder(r.fault, strings.Compare)
	aliasesOf := func(u *user) []string { return u.Aliases }
	firstTag := func(u *user) []string { return u.Tags[:min(len(u.Tags), 1)] }
	prefix := prefixOf[string, R]
	addColumn(m, textField{Name: "email", Key: emailOf, Unique: true}, strings.Compare).prefix = prefix
	addColumn(m, textField{Name: "tag", Keys: tagsOf}, strings.Compare).prefix = prefix
	addColumn(m, textField{Name: "alias", Keys: aliasesOf, Order: folded, Unique: true}, compareFolded)
	addColumn(m, textField{Name: "name", Key: nameOf, Order: folded}, compareFolded)
	addColumn(m, textField{Name: "folded tag", Keys: tagsOf, Order: folded}, compareFolded)
	mayBeAbsent := textField{Name: "first tag", Keys: firstTag, Order: bytewise}
	addColumn(m, mayBeAbsent, strings.Compare).prefix = prefix
	return m
}

// addColumn adds an index to the table of m, and its model, which sorts by compare.
func addColumn[K, ID, R any](
	m *machine[ID, R], f bli.Field[K, *user], compare func(a, b K) int,
) *column[K, R] {
	c := &column[K, R]{harness: m.harness, name: f.Name, unique: f.Unique, keys: f.Keys, compare: compare}
	field := bli.Field[K, R]{Name: f.Name, Order: f.Order, Unique: f.Unique}
	if f.Key != nil {
		c.keys = func(u *user) []K { return []K{f.Key(u)} }
		field.Key = faulty(m.fault, func(row R) K { return f.Key(m.unwrap(row)) })
	} else {
		field.Keys = faulty(m.fault, func(row R) []K { return f.Keys(m.unwrap(row)) })
	}
	c.query = bli.IndexBy(m.table, field)
	m.columns = append(m.columns, c)
	return c
}
