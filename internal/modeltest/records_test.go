package modeltest

// This file holds the kinds of key that point to memory. Their orders panic when
// they are given a key that was overwritten.

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"hash/crc32"
	"math"
	"math/bits"
	"strings"

	"github.com/bli/bli"
)

const (
	graffiti   = 0xdb // a byte that no key holds
	removedKey = "the order was given a key that the index had removed"
)

func clobberBytes(b []byte) {
	for i := range b {
		b[i] = graffiti
	}
}

func intact(b []byte) []byte {
	if len(b) > 0 && b[0] == graffiti {
		panic(removedKey)
	}
	return b
}

// watchedSlices sorts as byteSlices does, by Compare alone or with Rank and Hash.
func watchedSlices(ranked bool) kind[[]byte] {
	order := bli.Order[[]byte]{Compare: func(a, b []byte) int { return bytes.Compare(intact(a), intact(b)) }}
	if ranked {
		order.Rank = func(b []byte) uint64 { return leadingWord(intact(b)) }
		order.Hash = func(b []byte) uint64 { return uint64(crc32.ChecksumIEEE(intact(b))) }
	}
	k := ordered(byteSlices, order)
	k.same = func(a, b []byte) bool { return len(a) == 0 || &a[0] == &b[0] } // such an order copies no key
	return k
}

func leadingWord(b []byte) uint64 {
	var word [8]byte
	copy(word[:], b)
	return binary.BigEndian.Uint64(word[:])
}

// A record is a key that is stored by pointer.
type record struct {
	tenant string
	id     int64
	name   []byte
	gone   bool
}

func (r *record) live() *record {
	if r.gone {
		panic(removedKey)
	}
	return r
}

func newRecord(w uint64) *record {
	tenant := w >> 2
	if bits.OnesCount64(w)%2 == 0 {
		tenant = w % 3
	}
	return &record{tenant: text(tenant), id: int64(w), name: []byte(text(w))}
}

func recordKind(order bli.Order[*record], compare func(a, b *record) int) kind[*record] {
	return kind[*record]{
		order:   order,
		compare: func(a, b *record) int { return compare(a.live(), b.live()) },
		key:     newRecord,
		edges:   []*record{{}, {id: math.MinInt64}, {tenant: "\xff", id: math.MaxInt64, name: []byte{0xff}}},
		same:    equal[*record],
		clone:   func(r *record) *record { return &record{tenant: r.tenant, id: r.id, name: bytes.Clone(r.name)} },
		clobber: func(r *record) {
			clobberBytes(r.name)
			*r = record{tenant: "gone", id: ^r.id, gone: true}
		},
	}
}

var (
	byID          = bli.OrderBy(func(r *record) int64 { return r.live().id }, bli.NaturalOrder[int64]())
	byName        = bli.OrderBy(func(r *record) []byte { return r.live().name }, bli.BytesOrder())
	byTenant      = bli.OrderBy(func(r *record) string { return r.live().tenant }, bli.NaturalOrder[string]())
	byTenantAlone = bli.Order[*record]{Compare: byTenant.Compare}

	records = recordKind(byTenant.Then(byID), func(a, b *record) int {
		return cmp.Or(strings.Compare(a.tenant, b.tenant), cmp.Compare(a.id, b.id))
	})
	recordsByID   = recordKind(byID, func(a, b *record) int { return cmp.Compare(a.id, b.id) })
	recordsByName = recordKind(byName, func(a, b *record) int { return bytes.Compare(a.name, b.name) })
	rankedRecords = custom(recordsByID,
		func(r *record) uint64 { return (uint64(r.live().id) ^ 1<<63) >> 4 },
		func(r *record) uint64 { return uint64(r.live().id) })
)
