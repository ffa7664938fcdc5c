package bench

import (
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
	"pairs":           func(u []uint64) any { return newPairs(u) },
	"urls":            func(u []uint64) any { return keygen.URLs(len(u), seed) },
	"uuids":           func(u []uint64) any { return mapped(u, newUUID) },
	"times":           func(u []uint64) any { return slices.Compact(mapped(u, newTime)) },
	"addrs":           func(u []uint64) any { return newAddrs(u) },
}

// newUUID starts with x, and goes on with a scrambled copy of it.
func newUUID(x uint64) uuid { return uuidOf(x, bits.ReverseBytes64(x*0x9e3779b97f4a7c15)) }

// newTime spreads the numbers over about two years.
func newTime(x uint64) time.Time { return time.Unix(1_700_000_000, int64(x>>8)).UTC() }

// newAddrs makes the lower half IPv4 and the upper IPv6.
func newAddrs(u []uint64) []netip.Addr {
	const globalUnicast = 0x2000 << 48
	var count uint64 // Adding it keeps the IPv4 addresses distinct.
	return mapped(u, func(x uint64) netip.Addr {
		if count++; x < 1<<63 {
			id := uuidOf(0, x>>32+count)
			return netip.AddrFrom4([4]byte(id[12:]))
		}
		return netip.AddrFrom16(uuidOf(globalUnicast|x>>8, x))
	})
}

// newPairs splits each number into that of its group, which has 32 to 64 members, and the rest.
func newPairs(u []uint64) []pair {
	shift := 64 - bits.Len(uint(len(u)/64))
	return mapped(u, func(x uint64) pair { return pair{First: x >> shift, Second: x & (1<<shift - 1)} })
}

// newRecords allocates in a random order, so that neighbouring keys lie apart in memory.
func newRecords(u []uint64) []*record {
	records := mapped(u, func(uint64) *record { return new(record) })
	keygen.Shuffle(records, seed)
	for i, p := range newPairs(u) {
		*records[i] = record{fmt.Sprintf("tenant-%08d", p.First), p.Second}
	}
	return records
}

// Generators lists the key sets that [RunGenerated] knows.
func Generators() []string { return append(keygen.Names(), slices.Sorted(maps.Keys(derived))...) }

// RunGenerated is like [Run], for n generated keys.
func RunGenerated(generator string, n int, cfg Config) ([]Result, error) {
	name, source, derive := generator, generator, derived[generator]
	if derive != nil {
		source = "uniform"
	} else if slices.Contains([]string{"books", "fb", "osm", "covid"}, generator) {
		name += "-like" // It only resembles the published set.
	}
	numbers, err := keygen.Generate(source, n, seed)
	switch {
	case err != nil:
		return nil, err
	case derive != nil:
		return Run(name, derive(numbers), cfg)
	}
	return Run(name, numbers, cfg)
}
