package costtest

// These tests ask the collector which keys and values the index still reaches.

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"testing"
	"unsafe"
	"weak"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A tracker makes objects and counts how many of them are still reachable.
type tracker []weak.Pointer[Wide]

func (tr *tracker) new(n int) *Wide {
	w := WideOf(uint64(n))
	*tr = append(*tr, weak.Make(&w))
	return &w
}

func (tr *tracker) reachable() int {
	runtime.GC()
	*tr = slices.DeleteFunc(*tr, func(p weak.Pointer[Wide]) bool { return p.Value() == nil })
	return len(*tr)
}

// A trackedIndex has keys and values that the collector can free.
type trackedIndex struct {
	*bli.Index[*Wide, *Wide]
	keys, vals tracker
}

func compareWide(a, b *Wide) int { return cmp.Compare(a[0], b[0]) }

func newTrackedIndex(n int, opts ...bli.Option) *trackedIndex {
	number := func(k *Wide) uint64 { return k[0] }
	ix := &trackedIndex{Index: bli.NewFunc[*Wide, *Wide](bli.Order[*Wide]{Compare: compareWide, Rank: number, Hash: number}, opts...)}
	for _, i := range Shuffled(UpTo(n)) {
		ix.set(i)
	}
	return ix
}

func (ix *trackedIndex) set(i int) { ix.Set(ix.keys.new(i), ix.vals.new(i)) }

func (ix *trackedIndex) requireNoneDead(t *testing.T) {
	t.Helper()
	require.Equal(t, ix.Len(), ix.vals.reachable(), "reachable values")
	require.Equal(t, ix.Len(), ix.keys.reachable(), "reachable keys")
}

func TestDeadEntriesAreLetGo(t *testing.T) {
	const n = 4000
	order := Shuffled(UpTo(n))
	for name, write := range map[string]func(ix *trackedIndex, i int){
		"Delete at random": func(ix *trackedIndex, i int) { ix.Delete(&Wide{uint64(order[i])}) },
		"PopMin":           func(ix *trackedIndex, _ int) { ix.PopMin() },
		"Span.Clear": func(ix *trackedIndex, i int) {
			ix.From(&Wide{uint64(order[i])}).Below(&Wide{uint64(order[i] + 3)}).Clear()
		},
		"Patch": func(ix *trackedIndex, i int) {
			ix.Patch(bli.Change[*Wide, *Wide]{Kind: bli.Removed, Key: ix.keys.new(order[i])})
		},
		"overwrite all":     func(ix *trackedIndex, i int) { ix.set(order[i]) },
		"delete and re-add": func(ix *trackedIndex, i int) { ix.Delete(&Wide{uint64(i)}); ix.set(i) },
	} {
		t.Run(name, func(t *testing.T) {
			EachConfig(t, []Config{Tiny, Defaults, Large}, func(t *testing.T, opts ...bli.Option) {
				ix := newTrackedIndex(n, opts...)
				for i := range n - 10 {
					if write(ix, i); i%Scaled(499, 1330) == 0 || i == n-11 {
						ix.Min() // what a read remembers must not keep entries alive
						ix.requireNoneDead(t)
					}
				}
				ix.Compact()
				ix.requireNoneDead(t)
				ix.Clear()
				ix.requireNoneDead(t)
			})
		})
	}
}

func TestNoDeletedKeyStaysOnAsAPivot(t *testing.T) {
	const n, stride = 12000, 12
	ix := bli.NewFunc[*Wide, *Wide](bli.Order[*Wide]{Compare: compareWide}, bli.WithDBucketSize(16))
	var keys tracker
	for i := range n {
		ix.Set(keys.new(i), nil)
	}
	for first := range stride - 2 {
		for i := first; i < n; i += stride {
			ix.Delete(&Wide{uint64(i)})
		}
		require.Equal(t, ix.Len(), keys.reachable(), "reachable keys")
	}
}

// A pivot is a copy of the start of a key, however long that start is.
func TestLongKeysLetGoOfTheStringsTheyWereCutFrom(t *testing.T) {
	const n, shared = 600, 400
	type parent [4096]byte
	ix := bli.New[string, string](Tiny.Opts...)
	var parents []weak.Pointer[parent]
	name := func(i int) string { return fmt.Sprintf("%0*d", shared+8, i) }
	for _, i := range Shuffled(UpTo(n)) {
		p := new(parent)
		parents = append(parents, weak.Make(p))
		ix.Set(unsafe.String(&p[0], copy(p[:], name(i))), "")
	}
	for i := 0; i < n; i += 2 {
		ix.Delete(name(i))
	}
	runtime.GC()
	parents = slices.DeleteFunc(parents, func(p weak.Pointer[parent]) bool { return p.Value() == nil })
	require.Len(t, parents, ix.Len())
}

func TestDroppedCloneFreesWhatOnlyItHeld(t *testing.T) {
	const n = 3000
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		ix := newTrackedIndex(n, opts...)
		var private tracker
		clone := ix.Clone()
		for i := 0; i < n; i += 7 {
			clone.Set(&Wide{uint64(i)}, private.new(i))
		}
		require.ErrorIs(t, ix.Apply(func(tx *bli.Index[*Wide, *Wide]) error {
			tx.Set(&Wide{1}, private.new(1))
			return ErrAbort
		}), ErrAbort)
		require.Zero(t, private.reachable(), "values of a dropped clone or a failed transaction")

		// Now drop the source and keep the clone.
		Source := ix.Index
		ix.Index = Source.Clone()
		ix.From(&Wide{n / 10}).Clear()
		require.Equal(t, n, ix.vals.reachable())
		runtime.KeepAlive(Source)
		ix.requireNoneDead(t)
	})
}

// A letGo checks that each kind of write lets go of the values that it removes.
type letGo[K any, V comparable] struct {
	order bli.Order[K]
	key   func(i int) K      // ascends with i
	wrap  func(*Wide) V      // returns a value that keeps its argument reachable
	name  func(i int) string // of key i in JSON; nil if it has none
	vals  tracker
}

func (g *letGo[K, V]) value() V { return g.wrap(g.vals.new(0)) }

// writes returns writes that each remove or replace values from key i on.
func (g *letGo[K, V]) writes(t *testing.T) map[string]func(ix *bli.Index[K, V], i int) {
	type index = bli.Index[K, V]
	type change = bli.Change[K, V]
	key, value := g.key, g.value
	everyOther := func() func(K, V) bool {
		del := false
		return func(K, V) bool { del = !del; return del }
	}
	writes := map[string]func(ix *index, i int){
		"Set":      func(ix *index, i int) { ix.Set(key(i), value()) },
		"SetEntry": func(ix *index, i int) { ix.SetEntry(key(i), value()) },
		"GetOrSet": func(ix *index, i int) { ix.GetOrSet(key(i), value()) },
		"SetBatch": func(ix *index, i int) {
			ix.SetBatch([]K{key(i), key(-i), key(i), key(-i)}, []V{value(), value(), value(), value()})
		},
		"Insert":           func(ix *index, i int) { ix.Insert(func(yield func(K, V) bool) { yield(key(i), value()) }) },
		"Update":           func(ix *index, i int) { ix.Update(key(i), func(V, bool) (V, bool) { return value(), true }) },
		"Update to delete": func(ix *index, i int) { ix.Update(key(i), func(V, bool) (V, bool) { return value(), false }) },
		"Delete":           func(ix *index, i int) { ix.Delete(key(i)) },
		"PopMin":           func(ix *index, _ int) { ix.PopMin() },
		"PopMax":           func(ix *index, _ int) { ix.PopMax() },
		"Span.PopMin":      func(ix *index, i int) { ix.From(key(i)).PopMin() },
		"Span.PopMax":      func(ix *index, i int) { ix.To(key(i)).PopMax() },
		"Span.Clear":       func(ix *index, i int) { ix.From(key(i)).To(key(i + i%3*i%400)).Clear() },
		"Span.DeleteFunc":  func(ix *index, i int) { ix.From(key(i)).To(key(i + 40)).DeleteFunc(everyOther()) },
		"DeleteFunc":       func(ix *index, _ int) { ix.DeleteFunc(everyOther()) },
		"Clear":            func(ix *index, _ int) { ix.Clear() },
		"BulkLoad": func(ix *index, i int) {
			require.NoError(t, ix.BulkLoad([]K{key(i), key(i)}, []V{value(), value()}))
		},
		"Apply": func(ix *index, i int) {
			require.NoError(t, ix.Apply(func(tx *index) error {
				tx.Set(key(i), value())
				tx.Set(key(i), value())
				tx.Delete(key(i + 1))
				return nil
			}))
		},
		"Patch": func(ix *index, i int) {
			ix.Patch(change{Kind: bli.Removed, Key: key(i), Old: value(), New: value()}, change{Kind: bli.Changed, Key: key(i + 1), New: value()})
		},
		"Patch of one key twice": func(ix *index, i int) {
			ix.Patch(change{Kind: bli.Added, Key: key(i), New: value()}, change{Kind: bli.Added, Key: key(i), New: value()})
		},
		"Patch of many keys": func(ix *index, i int) {
			ix.Patch(Tabulate(10+i%20, func(j int) change {
				return change{Kind: bli.Added + bli.ChangeKind(j%3), Key: key(i + j), New: value()}
			})...)
		},
		"Delete after growth": func(ix *index, i int) {
			for j := range 300 {
				ix.Set(key(-j), value())
			}
			ix.Delete(key(-i % 300))
			ix.PopMin()
		},
		"Delete after a dropped clone": func(ix *index, i int) { ix.Clone(); ix.Delete(key(i)) },
	}
	if g.name != nil {
		writes["UnmarshalJSON"] = func(ix *index, i int) {
			require.NoError(t, ix.UnmarshalJSON(fmt.Appendf(nil, `{%q:null}`, g.name(i))))
		}
	}
	return writes
}

func (g *letGo[K, V]) test(t *testing.T) {
	for name, write := range g.writes(t) {
		t.Run(name, func(t *testing.T) {
			for _, c := range []struct {
				n int
				Config
			}{{3, Defaults}, {1000, Defaults}, {500, Tiny}} {
				g.vals = nil
				n, ix := c.n, bli.NewFunc[K, V](g.order, c.Opts...)
				for _, i := range Shuffled(UpTo(n)) {
					ix.Set(g.key(i), g.value())
				}
				for _, at := range [][]int{{n / 2}, Shuffled(UpTo(n))[:1+n/20]} {
					for _, i := range at {
						ix.Ceil(g.key(i)) // what a read remembers must not keep a value
						write(ix, i)
					}
					require.Equal(t, g.vals.reachable(), g.stored(ix), "values stored, against those reachable, from %d keys", n)
				}
			}
		})
	}
}

// stored counts the values of ix that are tracked.
func (g *letGo[K, V]) stored(ix *bli.Index[K, V]) (n int) {
	var zero V
	for v := range ix.Values() {
		if v != zero {
			n++
		}
	}
	return n
}

func TestValuesAreLetGoAtOnce(t *testing.T) {
	const middle = 1_000_000
	number := func(i int) uint64 { return uint64(middle + i) }
	name := func(i int) string { return strconv.Itoa(middle*2 + i) }
	pointer := func(w *Wide) *Wide { return w }
	t.Run("number to pointer", (&letGo[uint64, *Wide]{
		order: bli.NaturalOrder[uint64](), key: number, wrap: pointer, name: func(i int) string { return fmt.Sprint(number(i)) },
	}).test)
	t.Run("Compare alone", (&letGo[*Wide, *Wide]{
		order: bli.Order[*Wide]{Compare: compareWide}, key: func(i int) *Wide { return &Wide{number(i)} }, wrap: pointer,
	}).test)
	t.Run("string to string", (&letGo[string, string]{
		order: bli.NaturalOrder[string](), key: name, name: name,
		wrap: func(w *Wide) string { return unsafe.String((*byte)(unsafe.Pointer(w)), unsafe.Sizeof(*w)) },
	}).test)
}
