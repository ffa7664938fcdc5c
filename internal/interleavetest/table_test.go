//go:build blipause

package interleavetest

// These tests read a Table while its writer is stopped in a write, a rollback or a move to a
// new log.

import (
	"cmp"
	"errors"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/pause"
)

type (
	// A part is a row. Its serial number is unique, and its size is not.
	part struct{ id, serial, size, revision int }

	partTable = bli.Table[int, part]
	partTx    = bli.Tx[int, part]
	partQuery = bli.Query[int, part]
)

// A catalog is a table with a query for each of its indexes.
type catalog struct {
	*partTable
	byID, bySerial, bySize partQuery
}

func newCatalog() catalog {
	table := bli.NewTable(func(p part) int { return p.id })
	serial, size := func(p part) int { return p.serial }, func(p part) int { return p.size }
	c := catalog{
		partTable: table,
		byID:      table.ByID(),
		bySerial:  bli.IndexBy(table, bli.Field[int, part]{Key: serial, Unique: true}),
		bySize:    bli.IndexBy(table, bli.Field[int, part]{Key: size}),
	}
	must(c.BulkLoad([]part{{1, 10, 5, 0}, {2, 20, 5, 0}, {3, 30, 7, 0}}))
	return c
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}

// in returns c with its queries in the state of a view.
func (c catalog) in(v *bli.View[part]) catalog {
	return catalog{c.partTable, c.byID.In(v), c.bySerial.In(v), c.bySize.In(v)}
}

// pad makes writes that leave the rows as they are.
func (c catalog) pad(writes int) {
	c.View() // The writer moves on only from a log that someone may hold.
	p, _ := c.Get(1)
	for range writes {
		must(c.Put(p))
	}
}

// A tableWrite changes a catalog, after some writes of padding.
type tableWrite struct {
	name    string
	padding int
	run     func(c catalog)
	stride  int // for atManyOverlaps; a longer write needs a longer one
}

// shortestLog is how many writes a small table makes before it moves to a new log.
const shortestLog = 64

func movePart(c catalog) { must(c.Put(part{2, 35, 8, 1})) }

func rollBack(c catalog) {
	_ = c.Apply(func(tx *partTx) error { return cmp.Or(handOver(tx), errors.New("abort")) })
}

var tableWrites = []tableWrite{
	{name: "same keys", stride: 1, run: func(c catalog) { must(c.Put(part{2, 20, 5, 1})) }},
	{name: "new keys", stride: 2, run: movePart},
	{name: "insert", stride: 1, run: func(c catalog) { must(c.Insert(part{0, 15, 5, 1})) }},
	{name: "delete", stride: 1, run: func(c catalog) { c.Delete(2) }},
	{name: "key changes hands", stride: 5, run: func(c catalog) { must(c.Apply(handOver)) }},
	{name: "rollback", stride: 17, run: rollBack},
	{name: "new log", stride: 7, run: movePart, padding: shortestLog},
	{name: "bulk load", stride: 1, run: func(c catalog) { must(c.BulkLoad([]part{{2, 35, 8, 1}})) }},
}

// handOver gives the serial number of one part to another.
func handOver(tx *partTx) error {
	tx.Delete(2)
	return tx.Put(part{3, 20, 5, 1})
}

// A tableRead returns the parts that it finds, or a count as the size of a part.
type tableRead func(c catalog) []part

func partIfFound(p part, found bool) []part {
	if !found {
		return nil
	}
	return []part{p}
}

var tableReads = map[string]tableRead{
	"Get by id":        func(c catalog) []part { return partIfFound(c.byID.Get(2)) },
	"Get":              func(c catalog) []part { return partIfFound(c.bySerial.Get(20)) },
	"Get of a new key": func(c catalog) []part { return partIfFound(c.bySerial.Get(35)) },
	"Get, not unique":  func(c catalog) []part { return partIfFound(c.bySize.Get(7)) },
	"Len":              func(c catalog) []part { return []part{{size: c.bySize.To(6).Len()}} },
	"Len, unique":      func(c catalog) []part { return []part{{size: c.bySerial.To(25).Len()}} },
	"All":              func(c catalog) []part { return slices.Collect(c.bySize.Values()) },
	"Backward": func(c catalog) (parts []part) {
		for _, p := range c.bySerial.Backward() {
			parts = append(parts, p)
		}
		return parts
	},
}

func eachTableScenario(t *testing.T, test func(t *testing.T, w tableWrite, read tableRead)) {
	for _, w := range tableWrites {
		for name, read := range tableReads {
			t.Run(w.name+"/"+name, func(t *testing.T) { test(t, w, read) })
		}
	}
}

// answers returns what a read gives before a write, and after it.
func answers(w tableWrite, read tableRead) (before, after []part) {
	c := newCatalog()
	before = read(c)
	w.run(c)
	return before, read(c)
}

// requireParts is require.Equal, at a cost that a scenario can bear a million times.
func requireParts(t *testing.T, got, want []part) {
	if !slices.Equal(got, want) {
		t.Fatalf("the read gave %v, want %v", got, want)
	}
}

// atManyOverlaps is a cheaper atEachOverlap. After a load it lets the writer finish, and in
// another try lets it make only a few stores. Of so many loads as stride it tries one, and after
// the writer's next store it tries the next.
func atManyOverlaps(stride int, scenario func() (write, read func())) {
	const mostOfAFew, all = 8, 1 << 30
	for stores := 0; ; stores++ {
		if _, finished := overlap(scenario, stores, 0, 0); finished {
			return
		}
		for load, stopped := 1+stores%stride, true; stopped; load += stride {
			stopped, _ = overlap(scenario, stores, load, all)
			overlap(scenario, stores, load, 1+(stores+load)%mostOfAFew)
		}
	}
}

func TestAViewIsFixedAfterEachStore(t *testing.T) {
	eachTableScenario(t, func(t *testing.T, w tableWrite, read tableRead) {
		before, after := answers(w, read)
		c := newCatalog()
		c.pad(w.padding)
		old := c.in(c.View())
		var stops []pause.Point
		atEachStore(func() { w.run(c) }, func(p pause.Point) {
			stops = append(stops, p)
			requireParts(t, read(old), before)
		})
		require.Equal(t, w.padding > 0, slices.Contains(stops, "clone"), "a move to a new log")
		require.Equal(t, pause.Point("table commit"), stops[len(stops)-1])
		requireParts(t, read(c), after)
	})
}

func TestAReadWithoutAViewSeesTheLastCommit(t *testing.T) {
	eachTableScenario(t, func(t *testing.T, w tableWrite, read tableRead) {
		before, after := answers(w, read)
		for stores, finished := 0, false; !finished; stores++ {
			c := newCatalog()
			c.pad(w.padding)
			writer, want := newWriter(func() { w.run(c) }), before
			for i := 0; i < stores && !writer.finished; i++ {
				if writer.step() == "table commit" {
					want = after
				}
			}
			finished = writer.finished
			afterEachLoad(func() { requireParts(t, read(c), want) }, func(int) {})
			writer.finish()
		}
	})
}

func TestAViewIsFixedInEachOverlap(t *testing.T) {
	eachTableScenario(t, func(t *testing.T, w tableWrite, read tableRead) {
		before, _ := answers(w, read)
		atManyOverlaps(w.stride, func() (write, check func()) {
			c := newCatalog()
			c.pad(w.padding)
			old := c.in(c.View())
			return func() { w.run(c) }, func() { requireParts(t, read(old), before) }
		})
	})
}

// The writer moves on just after View has first looked at the table. The view is then of the new
// log, so the writer must learn of it there too.
func TestAViewTakenDuringAMoveHoldsALogThatEnds(t *testing.T) {
	c := newCatalog()
	c.pad(shortestLog)
	var view *bli.View[part]
	afterEachLoad(func() { view = c.View() }, func(load int) {
		if load == 1 {
			movePart(c)
		}
	})
	p, _ := c.in(view).byID.Get(2)
	require.Equal(t, 8, int(p.size), "the view is of the new log")

	moved := false
	atEachStore(func() {
		for range shortestLog + 1 {
			movePart(c)
		}
	}, func(p pause.Point) { moved = moved || p == "clone" })
	require.True(t, moved)
}

func TestAViewRewindsBesideAWrite(t *testing.T) {
	// A view rewinds each index that it reads, once it has walked enough of a log that is not short.
	const behind, misses = 9, 120
	const sparser = 5 // A rewind makes many loads.
	read := tableReads["All"]
	for _, w := range tableWrites {
		t.Run(w.name, func(t *testing.T) {
			before, _ := answers(w, read)
			atManyOverlaps(sparser*w.stride, func() (write, check func()) {
				c := newCatalog()
				c.pad(max(w.padding-behind, 0))
				old := c.in(c.View())
				c.pad(behind)
				for range misses {
					old.byID.Get(-1)
				}
				return func() { w.run(c) }, func() { requireParts(t, read(old), before) }
			})
		})
	}
}
