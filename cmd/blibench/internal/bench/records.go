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
	return kind[*record]{
		between: func(lo, _ *record) *record { return &record{strings.Clone(lo.tenant), lo.seq + 1} },
		copy:    func(r *record) *record { return &record{strings.Clone(r.tenant), r.seq} },
		least:   &record{},
	}.under(order, func(a, b item[*record]) bool { return compareRecords(a.key, b.key) < 0 })
}

func recordOrder() bli.Order[*record] {
	return bli.OrderBy(func(r *record) string { return r.tenant }, bli.NaturalOrder[string]()).
		Then(bli.OrderBy(func(r *record) uint64 { return r.seq }, bli.NaturalOrder[uint64]()))
}

// where reads all records of one tenant. The B-tree starts at a made-up least record.
func where(s *session[*record]) {
	do := versus(func(s *bliStore[*record], b *batch[*record]) (t tally[*record]) {
		for _, from := range b.keys {
			for k, v := range s.ix.Where(func(r *record) int { return strings.Compare(r.tenant, from.tenant) }).All() {
				t = t.entry(k, v)
			}
		}
		return t
	}, func(s *itemStore[*record], b *batch[*record]) (t tally[*record]) {
		for _, from := range b.keys {
			s.tr.Ascend(item[*record]{key: from}, func(it item[*record]) bool {
				if it.key.tenant != from.tenant {
					return false
				}
				t = t.entry(it.key, it.val)
				return true
			})
		}
		return t
	})
	s.onGrown(1+s.Ops/4, do, func(b *batch[*record]) {
		first := s.anyRank()
		tenant, end := s.keys[first].tenant, first
		for first > 0 && s.keys[first-1].tenant == tenant {
			first--
		}
		for end < s.n && s.keys[end].tenant == tenant {
			end++
		}
		b.add(opScan, &record{tenant: strings.Clone(tenant)}, 0)
		b.walk(first, +1, end-first)
	})
}
