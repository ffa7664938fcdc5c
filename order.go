package bli

import (
	"cmp"
	"net/netip"
	"reflect"
	"sync"
	"time"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
)

// An Order tells an index how to sort keys of type K. Rank and Hash only make
// it faster: without them, operations take logarithmic time. All three
// functions must be safe to call from several goroutines. They, and the functions
// that [LessOrder] and [OrderBy] take, may run in the middle of a write. So they must not
// write to the index, clone, print, marshal or diff it, or call its Stats or Validate,
// which would wait forever.
//
// The ready-made orders, and those that [OrderBy], [Order.Then], [PairOrder] and
// [Descending] make of them, know more about their keys than these fields can say.
// Replacing a field gives that up.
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

	made *madeOrder[K] // nil unless this package made the Order
}

// A madeOrder records what a ready-made Order was made from.
type madeOrder[K any] struct {
	working *keys.Order[K]   // the form that an index uses
	fields  [3]reflect.Value // the functions as they were made, to notice one that is replaced
}

// fields identifies the functions in o. Two reflect.Values of funcs are equal
// only if they hold the very same closure.
func (o Order[K]) fields() [3]reflect.Value {
	return [3]reflect.Value{
		reflect.ValueOf(o.Compare),
		reflect.ValueOf(o.Rank),
		reflect.ValueOf(o.Hash),
	}
}

// working returns the working form of o, on behalf of the function named caller.
func (o Order[K]) working(caller string) *keys.Order[K] {
	if o.Compare == nil {
		panic("bli: " + caller + ": Order.Compare is nil")
	}
	if o.made != nil && o.made.fields == o.fields() {
		return o.made.working
	}
	return keys.Custom(o.Compare, o.Rank, o.Hash)
}

// export returns the Order that stands for w. All its fields can be called.
func export[K any](w *keys.Order[K]) Order[K] {
	constant := func(K) uint64 { return 0 }
	o := Order[K]{Compare: w.Compare, Rank: constant, Hash: constant}
	if w.Rank != nil {
		o.Rank = w.Rank
	}
	if w.Hash != nil {
		o.Hash = func(key K) uint64 { return w.Hash(key, rank.Root2) }
	}
	o.made = &madeOrder[K]{w, o.fields()}
	return o
}

// readyMadeOrders maps a reflect.Type to its ready-made Order. No type has two.
var readyMadeOrders sync.Map

// readyMade returns the Order that build makes, and calls that only once for each type.
func readyMade[K any](build func() *keys.Order[K]) Order[K] {
	o, ok := readyMadeOrders.Load(reflect.TypeFor[K]())
	if !ok {
		o, _ = readyMadeOrders.LoadOrStore(reflect.TypeFor[K](), export(build()))
	}
	return o.(Order[K])
}

// LessOrder returns the order of a less function, as google/btree and tidwall/btree take one. Two
// keys are equal if neither is less than the other. An operation among n keys averages at most
// log2(n) + 4 calls of less, where a Compare that wraps it would make half as many again.
// LessOrder panics if less is nil.
func LessOrder[K any](less func(a, b K) bool) Order[K] {
	if less == nil {
		panic("bli: LessOrder: less is nil")
	}
	return export(keys.FromLess(less))
}

// NaturalOrder returns the order of cmp.Compare, which New uses.
func NaturalOrder[K cmp.Ordered]() Order[K] { return readyMade(keys.Natural[K]) }

// BytesOrder returns the order of bytes.Compare. An index copies the bytes of each key that it
// stores, so the caller may reuse a buffer. That holds under its [Descending] and its [PairOrder]
// too. To share the bytes instead, use [OrderBy] over this order, which cannot copy.
func BytesOrder() Order[[]byte] { return readyMade(keys.Bytes) }

// TimeOrder orders times by the instant on the wall clock. It ignores the time
// zone and any monotonic reading, and covers every time.Time.
func TimeOrder() Order[time.Time] { return readyMade(keys.Times) }

// AddrOrder returns the order of netip.Addr.Compare: the zero Addr, IPv4, then
// IPv6 with zones last.
func AddrOrder() Order[netip.Addr] { return readyMade(keys.Addrs) }

// UUIDOrder orders 16-byte arrays bytewise, which sorts version 7 UUIDs by time.
func UUIDOrder[K ~[16]byte]() Order[K] { return readyMade(keys.UUIDs[K]) }

// Descending returns the reverse of o. It panics if o.Compare is nil.
func Descending[K any](o Order[K]) Order[K] { return export(keys.Reverse(o.working("Descending"))) }

// OrderBy orders structs, or pointers to them, by one field, and keeps the speed of that
// field's order. field must be safe to call from several goroutines. OrderBy panics if
// field or order.Compare is nil.
func OrderBy[K, F any](field func(K) F, order Order[F]) Order[K] {
	if field == nil {
		panic("bli: OrderBy: field is nil")
	}
	return export(keys.By(field, order.working("OrderBy")))
}

// Then returns the order o, in which next decides where o ties. It panics if either
// Compare is nil.
func (o Order[K]) Then(next Order[K]) Order[K] {
	return export(keys.Then(o.working("Then"), next.working("Then")))
}

// A Pair is a composite key. Pairs nest for keys of more than two parts.
type Pair[A, B any] struct {
	First  A
	Second B
}

// PairOrder orders pairs by First in the order a, then by Second in the order b.
// It panics if either Compare is nil.
func PairOrder[A, B any](a Order[A], b Order[B]) Order[Pair[A, B]] {
	return export(keys.Pairs[Pair[A, B]](a.working("PairOrder"), b.working("PairOrder")))
}
