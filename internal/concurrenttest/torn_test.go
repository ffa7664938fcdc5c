package concurrenttest

// These tests look for keys and values that are half old and half new, or that
// belong to another entry. They are at their best without -race, on the code that
// ships.

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// hotKeys is so few that all reads and writes meet in one bucket.
const hotKeys = 8

// A shape is a type that can spell a number, and can tell when it spells none.
type shape[T any] struct {
	of     func(n uint16) T
	number func(T) (n uint16, intact bool)
}

// flat is the shape of a type that == compares by its contents.
func flat[T comparable](of func(uint16) T, guess func(T) uint16) shape[T] {
	return shape[T]{of, func(v T) (uint16, bool) { return guess(v), v == of(guess(v)) }}
}

type (
	// The compiler copies a point field by field, though it is one aligned word.
	point struct {
		_    [0]func()
		X, Y int32
	}
	padded struct {
		A uint16
		B uint32
	}
	mixed struct {
		flag  bool
		p     *uint16
		slice []uint16
		n     uint16
		face  any
	}
)

var (
	words   = flat(func(n uint16) uint64 { return uint64(n) * 0x0001_0001_0001_0001 }, func(w uint64) uint16 { return uint16(w) })
	paddeds = flat(func(n uint16) padded { return padded{n, uint32(n) * 0x10001} }, func(p padded) uint16 { return p.A })
	shorts  = flat(func(n uint16) [3]uint16 { return [3]uint16{n, n, n} }, func(a [3]uint16) uint16 { return a[0] })
	wides   = flat(func(n uint16) Wide { return WideOf(uint64(n)) }, func(w Wide) uint16 { return uint16(w[0]) })
	octets  = flat(
		func(n uint16) (b [8]byte) { binary.LittleEndian.PutUint64(b[:], words.of(n)); return b },
		func(b [8]byte) uint16 { return binary.LittleEndian.Uint16(b[:]) })
	// A string's length varies, so that a torn header shows.
	texts = flat(
		func(n uint16) string { return strings.Repeat(string([]byte{byte(n >> 8), byte(n)}), 1+int(n%13)) },
		func(s string) uint16 { return binary.BigEndian.Uint16([]byte(s + "\xff\xff")) })

	points = shape[point]{
		func(n uint16) point { return point{X: int32(n), Y: int32(n)} },
		func(p point) (uint16, bool) { return uint16(p.X), p.X == p.Y },
	}
	pointers = shape[*Wide]{
		func(n uint16) *Wide { w := wides.of(n); return &w },
		func(w *Wide) (uint16, bool) { return wides.number(*cmp.Or(w, &Wide{1})) },
	}
	mixeds = shape[mixed]{
		func(n uint16) mixed {
			return mixed{n%2 == 0, &n, slices.Repeat([]uint16{n}, 1+int(n%3)), n, []any{n, &n}[n/hotKeys%2]}
		},
		func(m mixed) (uint16, bool) {
			return m.n, m.p != nil && *m.p == m.n && m.flag == (m.n%2 == 0) && len(m.slice) == 1+int(m.n%3) &&
				m.slice[0] == m.n && m.face == []any{m.n, m.p}[m.n/hotKeys%2]
		},
	}
)

// A hotIndex has a few keys, and values whose numbers end in their key's.
type hotIndex[K, V any] struct {
	ix   *bli.Index[K, V]
	key  shape[K]
	val  shape[V]
	keys []K
	vals []V // made ahead, so that the writer does nothing but write
}

func (h *hotIndex[K, V]) overwrite(*rand.Rand) error {
	for n, v := range h.vals {
		if k := h.keys[n%hotKeys]; n%5 == 0 {
			h.ix.SetEntry(k, v)
		} else {
			h.ix.Set(k, v)
		}
	}
	return nil
}

// recycle keeps half of the keys, and offers each freed slot to another key.
func (h *hotIndex[K, V]) recycle(*rand.Rand) error {
	for n, v := range h.vals {
		h.ix.Delete(h.keys[(n+hotKeys/2)%hotKeys])
		h.ix.Set(h.keys[n%hotKeys], v)
	}
	return nil
}

// A read passes what it finds at or around key i to see.
type read[K, V any] func(i int, see func(K, V, bool))

func (h *hotIndex[K, V]) reads() map[string]read[K, V] {
	ix, keys, vals, found := h.ix, make([]K, hotKeys), make([]V, hotKeys), make([]bool, hotKeys)
	return map[string]read[K, V]{
		"Get": func(i int, see func(K, V, bool)) {
			v, ok := ix.Get(h.keys[i])
			see(h.keys[i], v, ok)
		},
		"GetBatch": func(_ int, see func(K, V, bool)) {
			ix.GetBatch(h.keys, vals, found)
			for i, k := range h.keys {
				see(k, vals[i], found[i])
			}
		},
		"GetEntry": func(i int, see func(K, V, bool)) { see(ix.GetEntry(h.keys[i])) },
		"At":       func(i int, see func(K, V, bool)) { see(ix.At(i / 2)); see(ix.From(h.keys[i]).At(0)) },
		"seeks": func(i int, see func(K, V, bool)) {
			see(ix.Floor(h.keys[i]))
			see(ix.Ceil(h.keys[i]))
			see(ix.Min())
			see(ix.Max())
		},
		"iterators": func(i int, see func(K, V, bool)) {
			for _, seq := range []iter.Seq2[K, V]{ix.All(), ix.To(h.keys[i]).Backward()} {
				for k, v := range seq {
					see(k, v, true)
				}
			}
		},
		"Cursor": func(i int, see func(K, V, bool)) {
			c := ix.Cursor()
			for ok := c.SeekGE(h.keys[i]); ok; ok = c.Next() {
				see(c.Key(), c.Value(), true)
			}
			for c.Prev() {
				see(c.Key(), c.Value(), true)
			}
		},
		"CopyTo": func(_ int, see func(K, V, bool)) {
			for i := range ix.From(h.keys[0]).CopyTo(keys, vals) {
				see(keys[i], vals[i], true)
			}
		},
	}
}

// checked makes a task of a read. Unless keys come and go, it must find one.
func (h *hotIndex[K, V]) checked(name string, r read[K, V], mayMiss bool) task {
	return func(*rand.Rand) (err error) {
		see := func(k K, v V, found bool) {
			if !found {
				if !mayMiss {
					err = fmt.Errorf("%s finds nothing", name)
				}
				return
			}
			i, keyIntact := h.key.number(k)
			if n, intact := h.val.number(v); !keyIntact || !intact || n%hotKeys != i {
				err = fmt.Errorf("%s finds key %#v with value %#v", name, k, v)
			}
		}
		for i := range hotKeys {
			r(i%hotKeys, see)
		}
		return err
	}
}

func neverTorn[K, V any](order bli.Order[K], key shape[K], val shape[V]) func(*testing.T) {
	return func(t *testing.T) {
		WatchForDeadlock(t)
		h := &hotIndex[K, V]{ix: bli.NewFunc[K, V](order), key: key, val: val}
		h.keys = Tabulate(hotKeys, func(i int) K { return key.of(uint16(i)) })
		h.vals = Tabulate(4*hotKeys, func(n int) V { return val.of(uint16(n * 0x101)) })
		require.NoError(t, h.overwrite(nil))
		for recycling, write := range []task{h.overwrite, h.recycle} {
			for name, r := range h.reads() {
				overlaps := Scaled(800, 20)
				if name == "Get" { // the likeliest to have code of its own
					overlaps *= 25
				}
				race(t, overlaps, write, h.checked(name, r, recycling == 1))
			}
		}
		require.NoError(t, h.ix.Validate())
	}
}

func TestNothingIsTorn(t *testing.T) {
	numbers := bli.NaturalOrder[uint64]()
	t.Run("word", neverTorn(numbers, words, words))
	t.Run("word of two fields", neverTorn(numbers, words, points))
	t.Run("padded", neverTorn(numbers, words, paddeds))
	t.Run("unaligned word", neverTorn(numbers, words, octets))
	t.Run("six bytes", neverTorn(numbers, words, shorts))
	t.Run("wide", neverTorn(numbers, words, wides))
	t.Run("pointer", neverTorn(numbers, words, pointers))
	t.Run("word under Compare alone", neverTorn(bli.Order[uint64]{Compare: numbers.Compare}, words, words))
	t.Run("strings", neverTorn(bli.NaturalOrder[string](), texts, texts))

	// The caller's functions must not be given a torn key either.
	byNumber := bli.OrderBy(func(k Wide) uint16 {
		n, intact := wides.number(k)
		if !intact {
			t.Errorf("the order is given key %v", k)
		}
		return n
	}, bli.NaturalOrder[uint16]())
	t.Run("wide keys, values with pointers", neverTorn(byNumber, wides, mixeds))
	t.Run("wide keys under Compare alone", neverTorn(bli.Order[Wide]{Compare: byNumber.Compare}, wides, mixeds))
}
