package bli_test

// This file holds what the black-box tests share: sizes, option sets and
// assertions.

import (
	"cmp"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/keygen"
)

// fewDead is the "few" in the promise that dead entries never outnumber half
// of the live ones, plus a few.
const fewDead = 32

var raceEnabled = func() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}()

// scaled returns small under -short, under -race and on 32-bit platforms, and
// full otherwise.
func scaled[T any](full, small T) T {
	if testing.Short() || raceEnabled || bits.UintSize == 32 {
		return small
	}
	return full
}

// A config is a named set of options.
type config struct {
	name string
	opts []bli.Option
}

func (c config) with(name string, opts ...bli.Option) config {
	return config{c.name + "," + name, slices.Concat(c.opts, opts)}
}

var (
	defaults = config{name: "default"}
	// tiny makes a tall tree of few keys.
	tiny  = config{"tiny", []bli.Option{bli.WithDBucketSize(16), bli.WithSBucketSize(4), bli.WithErrorBound(1)}}
	large = config{"large", []bli.Option{bli.WithDBucketSize(2048), bli.WithSBucketSize(16)}}

	hints = []struct {
		name string
		hint bli.Hint
	}{
		{"hash", bli.HintHash},
		{"cl", bli.HintCL},
		{"mod", bli.HintMod},
		{"linear", bli.HintLinear},
		{"none", bli.HintNone},
	}
)

// withEveryHint returns each of the configs with each hint.
func withEveryHint(configs ...config) []config {
	var all []config
	for _, c := range configs {
		for _, h := range hints {
			all = append(all, c.with("hint="+h.name, bli.WithHint(h.hint)))
		}
	}
	return all
}

// eachConfig runs f as a subtest for each config.
func eachConfig(t *testing.T, configs []config, f func(t *testing.T, opts ...bli.Option)) {
	t.Helper()
	for _, c := range configs {
		t.Run(c.name, func(t *testing.T) { f(t, c.opts...) })
	}
}

// bothSizes runs f with the smallest buckets and with the default ones.
func bothSizes(t *testing.T, f func(t *testing.T, opts ...bli.Option)) {
	t.Helper()
	eachConfig(t, []config{tiny, defaults}, f)
}

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0xb11)) }

// tabulate returns f(0), ..., f(n-1).
func tabulate[T any](n int, f func(i int) T) []T {
	s := make([]T, n)
	for i := range s {
		s[i] = f(i)
	}
	return s
}

// upTo returns 0, ..., n-1.
func upTo(n int) []int { return tabulate(n, func(i int) int { return i }) }

func shuffled[T any](s []T) []T {
	s = slices.Clone(s)
	keygen.Shuffle(s, 1)
	return s
}

func reversed[T any](s []T) []T {
	s = slices.Clone(s)
	slices.Reverse(s)
	return s
}

// sortedSet returns the distinct keys in order.
func sortedSet[K any](keys []K, compare func(a, b K) int) []K {
	keys = slices.Clone(keys)
	slices.SortFunc(keys, compare)
	return slices.CompactFunc(keys, func(a, b K) bool { return compare(a, b) == 0 })
}

// grown returns an index that maps each key to itself, built by Set.
func grown[K cmp.Ordered](keys []K, opts ...bli.Option) *bli.Index[K, K] {
	ix := bli.New[K, K](opts...)
	setAll(ix, keys)
	return ix
}

// loaded returns an index that maps each key to itself, built by BulkLoad.
func loaded[K cmp.Ordered](t testing.TB, keys []K, opts ...bli.Option) *bli.Index[K, K] {
	t.Helper()
	ix := bli.New[K, K](opts...)
	require.NoError(t, ix.BulkLoad(keys, keys))
	return ix
}

func setAll[K any](ix *bli.Index[K, K], keys []K) {
	for _, k := range keys {
		ix.Set(k, k)
	}
}

func deleteAll[K, V any](t testing.TB, ix *bli.Index[K, V], keys []K) {
	t.Helper()
	for _, k := range keys {
		if _, ok := ix.Delete(k); !ok {
			t.Fatalf("Delete(%s) found nothing", brief(k))
		}
	}
}

// requireHolds checks that ix is valid and maps just the given keys, which are
// sorted, each to itself.
func requireHolds[K cmp.Ordered](t testing.TB, ix *bli.Index[K, K], want []K) {
	t.Helper()
	require.NoError(t, ix.Validate())
	require.Equal(t, len(want), ix.Len(), "Len")
	i := 0
	for k, v := range ix.All() {
		if i == len(want) || cmp.Compare(k, want[i]) != 0 || cmp.Compare(k, v) != 0 {
			t.Fatalf("All yields (%s, %s) at position %d of %d", brief(k), brief(v), i, len(want))
		}
		if got, ok := ix.Get(want[i]); !ok || cmp.Compare(got, v) != 0 {
			t.Fatalf("Get(%s) = %s, %t", brief(k), brief(got), ok)
		}
		i++
	}
	require.Equal(t, len(want), i, "entries that All yields")
}

// brief prints v, cutting the middle out of a long text.
func brief(v any) string {
	s := fmt.Sprintf("%v", v)
	if len(s) > 120 {
		s = s[:60] + "..." + s[len(s)-60:]
	}
	return fmt.Sprintf("%q", s)
}

// recovered calls f and returns what it panicked with, if anything.
func recovered(f func()) (r any) {
	defer func() { r = recover() }()
	f()
	return nil
}

// requirePanics checks that f panics with a message of the library's that
// holds each of the words.
func requirePanics(t *testing.T, f func(), words ...string) {
	t.Helper()
	r := recovered(f)
	require.NotNil(t, r, "no panic; want one that mentions %q", words)
	require.Regexp(t, "^bli: ", fmt.Sprint(r))
	for _, w := range words {
		require.Contains(t, fmt.Sprint(r), w)
	}
}

// watchForDeadlock ends the test binary with every stack if t hangs.
func watchForDeadlock(t *testing.T) {
	timer := time.AfterFunc(5*time.Minute, func() {
		debug.SetTraceback("all")
		panic(t.Name() + " is stuck")
	})
	t.Cleanup(func() { timer.Stop() })
}

// liveHeap returns the bytes that survive a collection. A test that uses it
// must not be parallel.
func liveHeap() int {
	runtime.GC()
	runtime.GC() // the first leaves what sync.Pools held
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return int(m.HeapAlloc)
}

// allocatedPerCall runs f(0), ..., f(n-1), and returns the mean of the bytes that
// they allocated. A test that uses it must not be parallel.
func allocatedPerCall(n int, f func(i int)) int {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for i := range n {
		f(i)
	}
	runtime.ReadMemStats(&after)
	return int((after.TotalAlloc - before.TotalAlloc) / uint64(n))
}

// pattern returns n distinct keys in one of keygen's orders of insertion.
func pattern(t testing.TB, name string, n int) []uint64 {
	t.Helper()
	keys, err := keygen.Pattern(name, n, 1)
	require.NoError(t, err)
	return keys
}

// keySet returns n ascending keys from one of keygen's sets.
func keySet(t testing.TB, name string, n int) []uint64 {
	t.Helper()
	keys, err := keygen.Generate(name, n, 1)
	require.NoError(t, err)
	return keys
}

// together runs each function on a goroutine of its own, and waits for them.
func together(fs ...func()) {
	var wg sync.WaitGroup
	start := make(chan struct{})
	for _, f := range fs {
		wg.Add(1)
		go func() {
			defer wg.Done()
			<-start
			f()
		}()
	}
	close(start)
	wg.Wait()
}

// inParallel runs f(0), ..., f(n-1) together.
func inParallel(n int, f func(i int)) {
	together(tabulate(n, func(i int) func() { return func() { f(i) } })...)
}
