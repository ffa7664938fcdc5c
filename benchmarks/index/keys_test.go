package index

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/bli/bli"
	"github.com/bli/bli/benchmarks/internal/harness"
	"github.com/bli/bli/internal/keygen"
)

var lognormal = harness.Numbers("lognormal")

// uniformAs returns uniform numbers under another name, which says how bli orders them.
func uniformAs(name string) harness.KeySet[uint64] {
	set := harness.Numbers("uniform")
	set.Name = name
	return set
}

func lessNumber(a, b harness.Entry[uint64]) bool { return a.Key < b.Key }

var urls = harness.KeySet[string]{
	Name:     "urls",
	Generate: func(n int) []string { return keygen.URLs(n, harness.Seed) },
	Compare:  strings.Compare,
	Between:  func(lo, _ string) string { return lo + "!" },
	Copy:     strings.Clone,
}

type uuid = [16]byte

var uuids = harness.KeySet[uuid]{
	Name: "uuids",
	Generate: func(n int) []uuid {
		random := harness.NewRandom()
		keys := make([]uuid, n)
		for i, high := range harness.Numbers("uniform").Generate(n) {
			binary.BigEndian.PutUint64(keys[i][:8], high)
			binary.BigEndian.PutUint64(keys[i][8:], random.Uint64())
		}
		return keys
	},
	Compare: func(a, b uuid) int { return bytes.Compare(a[:], b[:]) },
	Between: func(lo, hi uuid) (mid uuid) {
		from, to := binary.BigEndian.Uint64(lo[:]), binary.BigEndian.Uint64(hi[:])
		binary.BigEndian.PutUint64(mid[:], from+(to-from)/2)
		return mid
	},
}

func lessUUID(a, b harness.Entry[uuid]) bool { return bytes.Compare(a.Key[:], b.Key[:]) < 0 }

// uuid7Texts returns version 7 UUIDs as text, in the order in which they are made. Each starts
// with a millisecond and goes on at random, so they ascend only roughly.
func uuid7Texts(n int) []string {
	const (
		firstMillisecond = 1_700_000_000_000
		perMillisecond   = 10
		variant          = 0x8000
	)
	random := harness.NewRandom()
	keys := make([]string, n)
	for i := range keys {
		now := firstMillisecond + uint64(i/perMillisecond)
		keys[i] = fmt.Sprintf("%08x-%04x-7%03x-%04x-%012x", now>>16, uint16(now),
			random.Uint64N(1<<12), variant|random.Uint64N(1<<14), random.Uint64N(1<<48))
	}
	return keys
}

// A record is a struct that is stored by pointer, and ordered by two fields.
type record struct {
	tenant string
	seq    uint64
}

var records = harness.KeySet[*record]{
	Name: "records",
	Generate: func(n int) []*record {
		const perTenant, step = 50, 2 // The step leaves room for absent keys.
		keys := make([]*record, n)
		// Records are allocated in random order, so that neighbours lie apart in memory.
		for _, rank := range harness.NewRandom().Perm(n) {
			tenant := fmt.Sprintf("tenant-%07d", rank/perTenant)
			keys[rank] = &record{tenant, uint64(step * (rank % perTenant))}
		}
		return keys
	},
	Compare: compareRecords,
	Between: func(lo, _ *record) *record { return &record{strings.Clone(lo.tenant), lo.seq + 1} },
	Copy:    func(r *record) *record { return &record{strings.Clone(r.tenant), r.seq} },
}

func compareRecords(a, b *record) int {
	if order := strings.Compare(a.tenant, b.tenant); order != 0 {
		return order
	}
	return cmp.Compare(a.seq, b.seq)
}

func lessRecord(a, b harness.Entry[*record]) bool { return compareRecords(a.Key, b.Key) < 0 }

func recordOrder() bli.Order[*record] {
	byTenant := bli.OrderBy(func(r *record) string { return r.tenant }, bli.NaturalOrder[string]())
	bySeq := bli.OrderBy(func(r *record) uint64 { return r.seq }, bli.NaturalOrder[uint64]())
	return byTenant.Then(bySeq)
}

// inRandomOrder returns all entries of a set, shuffled.
func inRandomOrder[K any](d *harness.Data[K]) []harness.Entry[K] {
	return harness.Shuffled(slices.Concat(d.Half, d.Rest))
}
