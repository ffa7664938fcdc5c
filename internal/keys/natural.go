package keys

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"
	"unsafe"

	"github.com/bli/bli/internal/rank"
)

// This file has the ready-made orders: of numbers, strings, bytes, times, addresses and UUIDs.

// naturals maps a reflect.Type to its natural *Order.
var naturals sync.Map

// Natural returns the order of cmp.Compare. It takes any K for the sake of the
// zero Index, and panics if K has no such order.
//
//go:noinline
func Natural[K any]() *Order[K] {
	typ := reflect.TypeFor[K]()
	if o, ok := naturals.Load(typ); ok {
		return o.(*Order[K])
	}
	MustBeOrdered(typ)
	var made *Order[K]
	if codec, isNumber := rank.CodecFor(typ); isNumber {
		made = numbers[K](codec)
	} else {
		made = texts(func(a, b K) int { return strings.Compare(rank.String(a), rank.String(b)) })
	}
	o, _ := naturals.LoadOrStore(typ, made)
	return o.(*Order[K])
}

// Ordered returns an error if typ has no natural order.
func Ordered(typ reflect.Type) error {
	if kind := typ.Kind(); kind != reflect.String &&
		(kind < reflect.Int || kind > reflect.Float64) {
		return fmt.Errorf("bli: %v has no natural order, so the zero value is not usable: "+
			"use NewFunc or NewMultiFunc", typ)
	}
	return nil
}

// MustBeOrdered panics if typ has no natural order.
func MustBeOrdered(typ reflect.Type) {
	if err := Ordered(typ); err != nil {
		panic(err.Error())
	}
}

// numbers returns the natural order of the numeric type K, whose bits codec ranks.
//
//go:noinline
func numbers[K any](codec rank.Codec) *Order[K] {
	var zero K
	return &Order[K]{
		Kind: Number,
		Compare: func(a, b K) int {
			return cmp.Compare(codec.Rank(rank.Bits(a)), codec.Rank(rank.Bits(b)))
		},
		Rank: func(key K) uint64 { return codec.Rank(rank.Bits(key)) },
		Hash: func(key K, seed uint64) uint64 {
			return rank.Mix(codec.Rank(rank.Bits(key)), seed)
		},
		Encode: func(dst []byte, key K) int {
			return putShort(dst, number(codec.Rank(rank.Bits(key)), int(unsafe.Sizeof(key))))
		},
		Short: func(key K) rank.Short {
			return number(codec.Rank(rank.Bits(key)), int(unsafe.Sizeof(key)))
		},
		Width: int(unsafe.Sizeof(zero)),
		Codec: codec,
	}
}

// texts returns the bytewise order of K, which must be a string or a slice of bytes.
//
//go:noinline
func texts[K any](compare func(a, b K) int) *Order[K] {
	return &Order[K]{
		Kind:    Text,
		Compare: compare,
		Rank:    func(key K) uint64 { return rank.After(rank.String(key), "") },
		Hash:    func(key K, seed uint64) uint64 { return rank.Hash(rank.String(key), seed) },
		Encode:  func(dst []byte, key K) int { return putText(dst, rank.String(key)) },
	}
}

// Bytes returns the order of bytes.Compare.
func Bytes() *Order[[]byte] {
	o := texts(bytes.Compare)
	o.Copy = func(key []byte) []byte { return slices.Clip(bytes.Clone(key)) }
	return o
}

// Times returns the order of instants on the wall clock.
//
//go:noinline
func Times() *Order[time.Time] {
	const width = 12
	return encoded(width, func(a, b time.Time) int {
		if x, y := seconds(a), seconds(b); x != y {
			return cmp.Compare(x, y)
		}
		return a.Nanosecond() - b.Nanosecond()
	}, nil, func(t time.Time) rank.Short {
		// Nanoseconds need 30 bits. At the top of the word, they leave no wide gap between seconds.
		return rank.Short{Hi: seconds(t), Lo: uint64(t.Nanosecond()) << 34, Len: width}
	})
}

// seconds ranks t by its second. It counts from the year 1, as time.Time does
// inside: the Unix count wraps around for the earliest times.
func seconds(t time.Time) uint64 {
	const year1970 = 62135596800
	return rank.Signed(t.Unix() + year1970)
}

// Addrs returns the order of netip.Addr.Compare.
//
//go:noinline
func Addrs() *Order[netip.Addr] {
	short := func(a netip.Addr) rank.Short {
		if a.Is4() {
			b := a.As4()
			// The code is the byte 1 and then the four bytes of the address.
			return number(1<<32|uint64(binary.BigEndian.Uint32(b[:])), 5)
		} else if a.Is6() {
			return rank.Short{}
		}
		return number(0, 1)
	}
	return encoded(0, netip.Addr.Compare, func(dst []byte, a netip.Addr) int {
		const head = 17
		if !a.Is6() {
			return putShort(dst, short(a))
		} else if len(dst) >= head {
			dst[0] = 2
			*(*[16]byte)(dst[1:]) = a.As16()
		}
		return head + putText(rest(dst, head), a.Zone())
	}, short)
}

// UUIDs returns the bytewise order of 16-byte arrays.
//
//go:noinline
func UUIDs[K ~[16]byte]() *Order[K] {
	return encoded(16, func(a, b K) int {
		if x, y := binary.BigEndian.Uint64(a[:]), binary.BigEndian.Uint64(b[:]); x != y {
			return cmp.Compare(x, y)
		}
		return cmp.Compare(binary.BigEndian.Uint64(a[8:]), binary.BigEndian.Uint64(b[8:]))
	}, nil, func(key K) rank.Short {
		return rank.Short{
			Hi:  binary.BigEndian.Uint64(key[:]),
			Lo:  binary.BigEndian.Uint64(key[8:]),
			Len: 16,
		}
	})
}
