package bli

import (
	"cmp"
	"fmt"
	"reflect"
	"sync"

	"github.com/bli/bli/internal/rank"
)

// An Order tells an index how to sort keys of type K. Rank and Hash only make
// it faster: without them, operations take logarithmic time. All three
// functions must be safe to call from several goroutines.
//
// The ready-made orders know more about their keys than these fields can say,
// such as how to skip a shared prefix. Replacing a field gives that up.
type Order[K any] struct {
	// Compare is required, and alone decides order and equality. It returns a
	// negative number if a < b, zero if they are one key, and a positive number if a > b.
	Compare func(a, b K) int

	// Rank, if not nil, feeds the models. If a < b then Rank(a) <= Rank(b), and
	// equal keys rank alike.
	Rank func(K) uint64

	// Hash, if not nil, feeds the hints. Equal keys hash alike. The index mixes
	// the result with its own seed.
	Hash func(K) uint64

	made *madeOrder[K]
}

// A madeOrder records what a ready-made Order was made from.
type madeOrder[K any] struct {
	ordering *ordering[K]
	fields   [3]reflect.Value
}

// An ordering is an Order as the index uses it.
type ordering[K any] struct {
	compare func(a, b K) int
	hash    func(key K, seed uint64) uint64

	// shared returns the depth to which a and b, and so all keys between them,
	// agree. For a string that is the length of the common prefix.
	shared func(a, b K) int

	// digit ranks key by what follows that depth of ref. For one ref and depth,
	// digits never descend as keys ascend. At depth 0, ref is unused.
	digit func(key, ref K, depth int) uint64

	// warm, if not nil, reads the memory that key points to, and returns some of
	// it. Called for many keys in a row, it overlaps their cache misses.
	warm func(key K) byte

	// pack, if not nil, replaces keys with copies that lie side by side, and returns
	// the bytes taken. A Segment's pivots then cost few cache misses to compare.
	pack func(keys []K) int

	// unchecked says that digit rests on a Rank of the caller's, so compare
	// must confirm all that it suggests.
	unchecked bool

	// numeric says that K is a number in its natural order, and codec ranks it exactly.
	numeric bool
	codec   rank.Codec

	// text says that K is a string in its natural order.
	text bool
}

// fields identifies the functions in o. Two reflect.Values of funcs are equal
// only if they hold the very same closure.
func (o Order[K]) fields() [3]reflect.Value {
	return [3]reflect.Value{reflect.ValueOf(o.Compare), reflect.ValueOf(o.Rank), reflect.ValueOf(o.Hash)}
}

// ordering returns the working form of o, on behalf of the function named caller.
func (o Order[K]) ordering(caller string) *ordering[K] {
	if o.Compare == nil {
		panic("bli: " + caller + ": Order.Compare is nil")
	}
	if o.made != nil && o.made.fields == o.fields() {
		return o.made.ordering
	}
	w := &ordering[K]{
		compare: o.Compare,
		hash:    func(_ K, seed uint64) uint64 { return seed },
		shared:  sharesNothing[K],
		digit:   func(_, _ K, _ int) uint64 { return 0 },
	}
	if o.Hash != nil {
		w.hash = func(key K, seed uint64) uint64 { return mix(o.Hash(key), seed) }
	}
	if o.Rank != nil {
		w.digit, w.unchecked = func(key, _ K, _ int) uint64 { return o.Rank(key) }, true
	}
	return w
}

// export returns the Order that stands for w.
func (w *ordering[K]) export() Order[K] {
	o := Order[K]{
		Compare: w.compare,
		Rank:    func(key K) uint64 { return w.digit(key, key, 0) },
		Hash:    func(key K) uint64 { return w.hash(key, mixSecond) },
	}
	o.made = &madeOrder[K]{w, o.fields()}
	return o
}

func sharesNothing[K any](_, _ K) int { return 0 }

// NaturalOrder returns the order of cmp.Compare, which New uses.
func NaturalOrder[K cmp.Ordered]() Order[K] { return natural[K]().export() }

// naturals maps a reflect.Type to its natural *ordering.
var naturals sync.Map

// natural returns the order of cmp.Compare. It takes any K for the sake of the
// zero Index, and panics if K has no such order.
func natural[K any]() *ordering[K] {
	typ := reflect.TypeFor[K]()
	w, ok := naturals.Load(typ)
	if !ok {
		mustBeOrdered[K]()
		if codec, numeric := rank.CodecFor(typ); numeric {
			w, _ = naturals.LoadOrStore(typ, numberOrdering[K](codec))
		} else {
			w, _ = naturals.LoadOrStore(typ, stringOrdering[K]())
		}
	}
	return w.(*ordering[K])
}

func mustBeOrdered[K any]() {
	typ := reflect.TypeFor[K]()
	if kind := typ.Kind(); kind != reflect.String && (kind < reflect.Int || kind > reflect.Float64) {
		panic(fmt.Sprintf("bli: %v has no natural order, so the zero value is not usable: use NewFunc or NewMultiFunc", typ))
	}
}

// numberOrdering returns the natural ordering of a number. The compiler inlines
// nothing into the closures of a function that it has inlined, so this one and
// the others that make orderings are kept out of line.
//
//go:noinline
func numberOrdering[K any](codec rank.Codec) *ordering[K] {
	return &ordering[K]{
		compare: func(a, b K) int { return cmp.Compare(codec.Rank(rank.Bits(a)), codec.Rank(rank.Bits(b))) },
		hash:    func(key K, seed uint64) uint64 { return mix(codec.Rank(rank.Bits(key)), seed) },
		shared:  sharesNothing[K],
		digit:   func(key, _ K, _ int) uint64 { return codec.Rank(rank.Bits(key)) },
		numeric: true,
		codec:   codec,
	}
}
