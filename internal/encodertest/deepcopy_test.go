package encodertest

import (
	"fmt"
	"maps"
	"runtime"
	"slices"
	"testing"

	"github.com/huandu/go-clone"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A store holds one of everything that can be copied.
type store struct {
	Index     *index
	Multi     *multi
	Span      bli.Span[int, int]
	MultiSpan bli.MultiSpan[int, int]
	Cursor    *bli.Cursor[int, int]
	Inline    index
}

// newStore returns a store whose containers have the keys below n.
func newStore(n int) *store {
	s := &store{Index: bli.New[int, int](Tiny.Opts...), Multi: bli.NewMulti[int, int](Tiny.Opts...)}
	for key := range n {
		s.Index.Set(key, -key)
		s.Multi.Add(key/2, key)
		s.Inline.Set(key, -key)
	}
	s.Span, s.MultiSpan = s.Index.From(1), s.Multi.From(1)
	s.Cursor = s.Index.Cursor()
	s.Cursor.Next()
	return s
}

func (s *store) contents() string { return fmt.Sprint(s.Index, s.Multi, &s.Inline, s.Cursor.Key()) }

// copyParts returns a store each of whose parts has been copied alone.
func copyParts(s *store, deepCopy func(any) any) *store {
	parts := deepCopy(s).(*store)
	parts.Index = deepCopy(s.Index).(*index)
	parts.Multi = deepCopy(s.Multi).(*multi)
	parts.Span = deepCopy(s.Span).(bli.Span[int, int])
	parts.MultiSpan = deepCopy(s.MultiSpan).(bli.MultiSpan[int, int])
	parts.Cursor = deepCopy(s.Cursor).(*bli.Cursor[int, int])
	return parts
}

func copyWhole(s *store, deepCopy func(any) any) *store { return deepCopy(s).(*store) }

// A use does something with a store, and returns what it found.
type use func(*store) any

func results(values ...any) any { return values }

var indexUses = map[string]func(*index) any{
	"Get":      func(ix *index) any { return results(ix.Get(2)) },
	"All":      func(ix *index) any { return maps.Collect(ix.All()) },
	"Backward": func(ix *index) any { return maps.Collect(ix.Backward()) },
	"Min":      func(ix *index) any { return results(ix.Min()) },
	"Max":      func(ix *index) any { return results(ix.Max()) },
	"Floor":    func(ix *index) any { return results(ix.Floor(2)) },
	"Ceil":     func(ix *index) any { return results(ix.Ceil(2)) },
	"Len":      func(ix *index) any { return ix.Len() },
	"At":       func(ix *index) any { return results(ix.At(2)) },
	"Set":      func(ix *index) any { ix.Set(2, 7); ix.Set(-1, 7); return ix.String() },
	"Delete":   func(ix *index) any { ix.Delete(2); return ix.String() },
	"PopMin":   func(ix *index) any { ix.PopMin(); return ix.String() },
	"Clear":    func(ix *index) any { ix.Clear(); return ix.String() },
	"Compact":  func(ix *index) any { ix.Compact(); return ix.String() },
	"Clone":    func(ix *index) any { return ix.Clone().String() },
	"Stats":    func(ix *index) any { return ix.Stats().Len },
	"Validate": func(ix *index) any { return ix.Validate() },
	"String":   func(ix *index) any { return ix.String() },
	"JSON":     func(ix *index) any { return results(ix.MarshalJSON()) },
	"GetBatch": func(ix *index) any {
		vals := make([]int, 3)
		ix.GetBatch([]int{1, 2, 3}, vals, nil)
		return vals
	},
}

func allUses() map[string]use {
	uses := map[string]use{
		"Multi.Get":      func(s *store) any { return slices.Collect(s.Multi.Get(1)) },
		"Multi.Contains": func(s *store) any { return s.Multi.Contains(1, 2) },
		"Multi.All":      func(s *store) any { return maps.Collect(s.Multi.All()) },
		"Multi.Max":      func(s *store) any { return results(s.Multi.Max()) },
		"Multi.Count":    func(s *store) any { return s.Multi.Count(1) },
		"Multi.Add":      func(s *store) any { s.Multi.Add(1, 9); return s.Multi.String() },
		"Multi.Move":     func(s *store) any { s.Multi.Move(1, 0, 2); return s.Multi.String() },
		"Multi.Clone":    func(s *store) any { return s.Multi.Clone().String() },
		"Multi.Stats":    func(s *store) any { return s.Multi.Stats().Len },
		"Multi.String":   func(s *store) any { return s.Multi.String() },

		"Span.All":    func(s *store) any { return maps.Collect(s.Span.All()) },
		"Span.Min":    func(s *store) any { return results(s.Span.Min()) },
		"Span.Len":    func(s *store) any { return s.Span.Len() },
		"Span.Clear":  func(s *store) any { return s.Span.Clear() },
		"Span.String": func(s *store) any { return s.Span.String() },

		"MultiSpan.All":   func(s *store) any { return maps.Collect(s.MultiSpan.All()) },
		"MultiSpan.Len":   func(s *store) any { return s.MultiSpan.Len() },
		"MultiSpan.Clear": func(s *store) any { return s.MultiSpan.Clear() },

		"Cursor.Prev":   func(s *store) any { return s.Cursor.Prev() },
		"Cursor.SeekGE": func(s *store) any { s.Cursor.SeekGE(2); return s.Cursor.Value() },
		"Cursor.Next": func(s *store) any {
			var vals []int
			for s.Cursor.Next() {
				vals = append(vals, s.Cursor.Value())
			}
			return vals
		},
	}
	for name, f := range indexUses {
		uses["Index."+name] = func(s *store) any { return f(s.Index) }
		uses["Inline."+name] = func(s *store) any { return f(&s.Inline) }
	}
	return uses
}

// checkUse applies f to a copy of a store of n keys. It must do what it does to a store of its
// own, or panic with a message of the library's, and must leave the original as it was.
func checkUse(t *testing.T, n int, f use, copyOf func(*store) *store) {
	original := newStore(n)
	before := original.contents()
	copied := copyOf(original)
	runtime.GC() // The collector ends the process if the copy has a bad pointer.

	var got any
	if panicked := Recovered(func() { got = f(copied) }); panicked != nil {
		require.Regexp(t, "^bli:", fmt.Sprint(panicked))
	} else {
		require.Equal(t, f(newStore(n)), got)
	}
	require.Equal(t, before, original.contents())
	require.NoError(t, original.Index.Validate())
	require.NoError(t, original.Multi.Validate())
	require.NoError(t, original.Inline.Validate())
}

func TestADeepCopyWorksOrSaysWhyNot(t *testing.T) {
	const oneBucket, manyLevels = 5, 4000
	require.Zero(t, newStore(oneBucket).Index.Stats().Height)
	require.Greater(t, newStore(manyLevels).Index.Stats().Height, 1)

	for way, copyOf := range map[string]func(*store) *store{
		"Clone of the whole":  func(s *store) *store { return copyWhole(s, clone.Clone) },
		"Clone of each part":  func(s *store) *store { return copyParts(s, clone.Clone) },
		"Slowly of the whole": func(s *store) *store { return copyWhole(s, clone.Slowly) },
		"Slowly of each part": func(s *store) *store { return copyParts(s, clone.Slowly) },
	} {
		for _, n := range []int{oneBucket, manyLevels} {
			for name, f := range allUses() {
				t.Run(fmt.Sprintf("%s/%d keys/%s", way, n, name), func(t *testing.T) {
					checkUse(t, n, f, copyOf)
				})
			}
		}
	}
}

// A database holds a table, and one of everything that reads it.
type database struct {
	Table *table
	Query bli.Query[int, int]
	View  *bli.View[int]
}

func newDatabase(n int) *database {
	rows, byHalf := newTable(n)
	return &database{rows, byHalf, rows.View()}
}

func (d *database) contents() any {
	return results(d.Table.Len(), maps.Collect(d.Table.ByID().All()), slices.Collect(d.Query.Values()))
}

var databaseUses = map[string]func(*database) any{
	"read":       (*database).contents,
	"Get":        func(d *database) any { return results(d.Table.Get(2)) },
	"JSON":       func(d *database) any { return results(d.Table.MarshalJSON()) },
	"Put":        func(d *database) any { return results(d.Table.Put(-1), d.contents()) },
	"BulkLoad":   func(d *database) any { return results(d.Table.BulkLoad([]int{7}), d.contents()) },
	"Delete":     func(d *database) any { d.Table.Delete(2); return d.contents() },
	"Query.Get":  func(d *database) any { return results(d.Query.Get(1)) },
	"Query.Len":  func(d *database) any { return d.Query.From(1).Len() },
	"Query.In":   func(d *database) any { return slices.Collect(d.Query.In(d.View).Values()) },
	"Table.View": func(d *database) any { return results(d.Query.In(d.Table.View()).Max()) },
}

func TestADeepCopyOfATableWorksOrSaysWhyNot(t *testing.T) {
	for way, deepCopy := range map[string]func(any) any{"Clone": clone.Clone, "Slowly": clone.Slowly} {
		for _, n := range []int{0, 5, 1000} {
			for name, f := range databaseUses {
				t.Run(fmt.Sprintf("%s/%d rows/%s", way, n, name), func(t *testing.T) {
					original := newDatabase(n)
					before := original.contents()
					copied := deepCopy(original).(*database)
					runtime.GC()

					var got any
					if panicked := Recovered(func() { got = f(copied) }); panicked != nil {
						require.Regexp(t, "^bli:", fmt.Sprint(panicked))
					} else {
						require.Equal(t, f(newDatabase(n)), got)
					}
					require.Equal(t, before, original.contents())
				})
			}
		}
	}
}
