package keygen

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"
)

func checkAscending[K cmp.Ordered](t *testing.T, keys []K, n int) {
	t.Helper()
	if len(keys) != n {
		t.Fatalf("got %d keys, want %d", len(keys), n)
	}
	for i := 1; i < n; i++ {
		if keys[i-1] >= keys[i] {
			t.Fatalf("of %d keys, key %d is %v, after %v", n, i, keys[i], keys[i-1])
		}
	}
}

func must(keys []uint64, err error) []uint64 {
	if err != nil {
		panic(err)
	}
	return keys
}

var sizes = []int{0, 1, 2, 15, 1001, 50_000}

func TestSetsAreDistinctSortedAndSeeded(t *testing.T) {
	for _, name := range Names() {
		t.Run(name, func(t *testing.T) {
			for _, n := range sizes {
				checkAscending(t, must(Generate(name, n, 1)), n)
			}
			keys := must(Generate(name, 100, 1))
			if !slices.Equal(keys, must(Generate(name, 100, 1))) {
				t.Error("one seed gave two sets")
			}
			if name != "sequential" && slices.Equal(keys, must(Generate(name, 100, 2))) {
				t.Error("two seeds gave one set")
			}
		})
	}
}

func TestShapes(t *testing.T) {
	const n = 500_000
	for _, c := range []struct {
		name           string
		quantile, want float64
	}{
		{"uniform", 0.25, 0x1p62},
		{"lognormal", 0.5, 1e9},
		{"lognormal", 0.8413, 1e9 * math.E * math.E},
		{"books", 0.5, 0.21 * 0x1p63},
		{"books", 0.9, 0.58 * 0x1p63},
		{"books", 0.99, 0.83 * 0x1p63},
		{"fb", 0.9999, 7.7e10},
		{"covid", 0, 1.34e18},
		{"covid", 0.9999, 1.45e18},
	} {
		got := float64(must(Generate(c.name, n, 1))[int(c.quantile*n)])
		if math.Abs(got/c.want-1) > 0.03 {
			t.Errorf("%s: quantile %v is %.4g, want %.4g", c.name, c.quantile, got, c.want)
		}
	}
	fb := must(Generate("fb", n, 1))
	if fb[n-22] > 1<<40 || fb[n-21] <= 1<<40 || fb[n-1] != math.MaxUint64 {
		t.Errorf("fb ends with %v, want 21 outliers up to the greatest uint64", fb[n-22:])
	}
}

func TestPatternsAreDistinct(t *testing.T) {
	for _, name := range PatternNames() {
		t.Run(name, func(t *testing.T) {
			for _, n := range sizes {
				keys := must(Pattern(name, n, 1))
				slices.Sort(keys)
				checkAscending(t, keys, n)
			}
		})
	}
}

func TestPatternOrders(t *testing.T) {
	for name, want := range map[string][]uint64{
		"ascending":  {1, 2, 3, 4},
		"descending": {4, 3, 2, 1},
		"inward":     {0, math.MaxUint64, 1, math.MaxUint64 - 1},
	} {
		if got := must(Pattern(name, 4, 1)); !slices.Equal(got, want) {
			t.Errorf("%s = %v, want %v", name, got, want)
		}
	}
}

func TestBadArguments(t *testing.T) {
	if _, err := Generate("zipf", 1, 1); err == nil || !strings.Contains(err.Error(), "lognormal") {
		t.Errorf("unknown set: error %v, want one that lists the sets", err)
	}
	if _, err := Pattern("random", -1, 1); err == nil {
		t.Error("a negative count gave no error")
	}
}

func TestURLsShareLongPrefixes(t *testing.T) {
	const n = 20_000
	urls := URLs(n, 1)
	checkAscending(t, urls, n)
	shared := 0
	for i := 1; i < n; i++ {
		a, b := urls[i-1], urls[i]
		for j := 0; j < min(len(a), len(b)) && a[j] == b[j]; j++ {
			shared++
		}
	}
	if shared/n < 40 {
		t.Errorf("neighbours share %d bytes on average, want at least 40", shared/n)
	}
}

func TestShufflePermutes(t *testing.T) {
	keys := must(Generate("sequential", 1000, 0))
	Shuffle(keys, 1)
	stayed := 0
	for i, k := range keys {
		if k == uint64(i)+1 {
			stayed++
		}
	}
	if stayed > 10 {
		t.Errorf("%d of 1000 keys stayed in place", stayed)
	}
	slices.Sort(keys)
	checkAscending(t, keys, 1000)
}
