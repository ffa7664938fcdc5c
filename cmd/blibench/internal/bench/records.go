package bench

import (
	"cmp"
	"strings"

	"github.com/bli/bli"
)

// A record is a struct that is stored by pointer, and ordered by two fields.
type record struct {
	tenant string
	seq    uint64
}

func compareRecords(a, b *record) int {
	if c := strings.Compare(a.tenant, b.tenant); c != 0 {
		return c
	}
	return cmp.Compare(a.seq, b.seq)
}

func records(order bli.Order[*record]) kind[*record] {
	next := func(r, _ *record) *record { return &record{strings.Clone(r.tenant), r.seq + 1} }
	less := func(a, b item[*record]) bool { return compareRecords(a.key, b.key) < 0 }
	k := withOrder(order, less, next)
	k.copy = func(r *record) *record { return &record{strings.Clone(r.tenant), r.seq} }
	return k
}

func recordOrder() bli.Order[*record] {
	return bli.OrderBy(func(r *record) string { return r.tenant }, bli.NaturalOrder[string]()).
		Then(bli.OrderBy(func(r *record) uint64 { return r.seq }, bli.NaturalOrder[uint64]()))
}
