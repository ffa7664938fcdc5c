package bench

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math/bits"
	"net/netip"
	"slices"
	"time"

	"github.com/bli/bli/internal/keygen"
)

// These key sets run under an order that has Compare alone.
type (
	comparedUints   []uint64
	comparedRecords []*record
)

// derived gives the key sets that are made from ascending, uniform numbers.
var derived = map[string]func(u []uint64) any{
	"compare":         func(u []uint64) any { return comparedUints(u) },
	"records":         func(u []uint64) any { return newRecords(u) },
	"records-compare": func(u []uint64) any { return comparedRecords(newRecords(u)) },
	"uuids": func(u []uint64) any {
		return convert(u, func(_ int, x uint64) (id [16]byte) {
			binary.BigEndian.PutUint64(id[:], x)
			binary.BigEndian.PutUint64(id[8:], scramble(x))
			return id
		})
	},
	"times": func(u []uint64) any { // over about two years
		return convert(u, func(i int, x uint64) time.Time {
			return time.Unix(1_700_000_000, int64(x>>8)+int64(i)).UTC()
		})
	},
	"addrs": func(u []uint64) any { // the lower half IPv4, the upper IPv6
		return convert(u, func(i int, x uint64) netip.Addr {
			var a [16]byte
			if x < 1<<63 {
				binary.BigEndian.PutUint32(a[:], uint32(x>>32)+uint32(i))
				return netip.AddrFrom4([4]byte(a[:]))
			}
			binary.BigEndian.PutUint64(a[:], 0x2000<<48|x>>8)
			binary.BigEndian.PutUint64(a[8:], x)
			return netip.AddrFrom16(a)
		})
	},
	"pairs": func(u []uint64) any {
		return convert(u, func(_ int, x uint64) numberPair { return grouped(x, len(u)) })
	},
}

func convert[K any](u []uint64, f func(i int, x uint64) K) []K {
	keys := make([]K, len(u))
	for i, x := range u {
		keys[i] = f(i, x)
	}
	return keys
}

func scramble(x uint64) uint64 { return bits.ReverseBytes64(x * 0x9e3779b97f4a7c15) }

// grouped splits one of n uniform numbers into the number of its group, which
// has 32 to 64 members on average, and the rest.
func grouped(x uint64, n int) numberPair {
	shift := 64 - bits.Len(uint(n/64))
	return numberPair{First: x >> shift, Second: x & (1<<shift - 1)}
}

// newRecords allocates in a random order, so that neighbours are not so in memory.
func newRecords(u []uint64) []*record {
	records := convert(u, func(int, uint64) *record { return new(record) })
	keygen.Shuffle(records, 1)
	for i, x := range u {
		p := grouped(x, len(u))
		*records[i] = record{fmt.Sprintf("tenant-%08d", p.First), p.Second}
	}
	return records
}

const urls = "urls"

// Generators lists the key sets that [Generate] knows.
func Generators() []string {
	return slices.Concat(keygen.Names(), []string{urls}, slices.Sorted(maps.Keys(derived)))
}

// Generate returns n keys for [Run], and a name for them that marks a look-alike
// of a published set as one.
func Generate(generator string, n int) (name string, keys any, err error) {
	if generator == urls {
		return urls, keygen.URLs(n, seed), nil
	}
	if derive := derived[generator]; derive != nil {
		u, err := keygen.Generate("uniform", n, seed)
		return generator, derive(u), err
	}
	keys, err = keygen.Generate(generator, n, seed)
	if slices.Contains([]string{"books", "fb", "osm", "covid"}, generator) {
		generator += "-like"
	}
	return generator, keys, err
}
