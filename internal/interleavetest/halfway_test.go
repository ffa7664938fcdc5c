//go:build blipause

package interleavetest

// In these scenes, a read meets a write that is half done.

import (
	"fmt"
	"iter"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/pause"
)

// atEachStore calls read after each store of write.
func atEachStore(write func(), read func(pause.Point)) {
	defer func() { pause.Hook = nil }()
	reading := false
	pause.Hook = func(p pause.Point) {
		if p != pause.Load && !reading {
			reading = true
			read(p)
			reading = false
		}
	}
	write()
}

// overlap sets a scene and makes so many stores of its write. It then makes the read, with
// more stores after one of its loads. It reports whether the read came to that load, and
// whether the write had finished by its end.
func overlap(scene func() (write, read func()), stores, load, more int) (stopped, finished bool) {
	defer func() { pause.Hook = nil }()
	write, read := scene()
	next, stop := iter.Pull(func(yield func(bool) bool) {
		pause.Hook = func(p pause.Point) {
			if hook := pause.Hook; p != pause.Load && yield(true) {
				pause.Hook = hook
			}
		}
		write()
	})
	defer func() { pause.Hook = nil; stop() }()
	advance := func(n int) {
		hook := pause.Hook
		for ; n > 0 && !finished; n-- {
			_, paused := next()
			finished = !paused
		}
		pause.Hook = hook
	}
	advance(stores)
	loads := 0
	pause.Hook = func(pause.Point) {
		if loads++; loads == load {
			advance(more)
		}
	}
	read()
	return loads >= load, finished
}

// atEachOverlap begins the read of a scene after each store of its write, and lets the writer
// go on to each later store after each load.
func atEachOverlap(scene func() (write, read func())) {
	for stores := 0; ; stores++ {
		if _, finished := overlap(scene, stores, 0, 0); finished {
			return
		}
		for load, stopped := 1, true; stopped; load++ {
			for more, finished := 1, false; stopped && !finished; more++ {
				stopped, finished = overlap(scene, stores, load, more)
			}
		}
	}
}

// A triple takes several stores.
type triple = [3]int32

func thrice(n int32) triple { return triple{n, n, n} }

// oneGroup returns an index that maps each of a few keys to thrice(1), in a bucket of one
// group. If spent, the version of that can rise no further.
func oneGroup(spent bool, keys ...string) *bli.Index[string, triple] {
	ix := bli.New[string, triple]()
	for _, key := range keys {
		ix.Set(key, thrice(1))
	}
	for i := 0; spent && i < 128; i++ {
		ix.Set(keys[0], thrice(1))
	}
	return ix
}

func eachAge(t *testing.T, test func(t *testing.T, spent bool)) {
	for _, spent := range []bool{false, true} {
		t.Run(fmt.Sprint("spent=", spent), func(t *testing.T) { test(t, spent) })
	}
}

func loadsOf(read func()) (loads int) {
	pause.Hook = func(pause.Point) { loads++ }
	read()
	pause.Hook = nil
	return loads
}

func valueOf(_ string, val triple, _ bool) triple { return val }

// A lookup in a spent group also loads the bucket's header, until the bucket is copied.
func TestASpentGroupMakesWayForACopy(t *testing.T) {
	cost := func(ix *bli.Index[string, triple], key string) int { return loadsOf(func() { ix.Get(key) }) }
	fresh, ix := oneGroup(false, "a", "b", "c"), oneGroup(true, "a", "b", "c")
	for _, key := range []string{"a", "b", "c"} {
		require.Greater(t, cost(ix, key), cost(fresh, key), "%s is in the spent group", key)
	}
	for writes := 0; cost(ix, "a") > cost(fresh, "a"); writes++ {
		require.Less(t, writes, 5000)
		ix.Set("a", thrice(2))
	}
}

// The tags of a spent group come back to the same word, so they cannot tell a reader that
// a slot has changed hands.
func TestSlotReusedInMidWrite(t *testing.T) {
	eachAge(t, func(t *testing.T, spent bool) {
		atEachOverlap(func() (write, read func()) {
			ix := oneGroup(spent, "a", "c")
			return func() { ix.Delete("a"); ix.Set("a", thrice(2)); ix.Set("a", thrice(3)) },
				func() {
					if val, _ := ix.Get("a"); val != thrice(val[0]) {
						t.Fatalf("Get gives %v", val)
					}
				}
		})
	})
}

// An overwrite takes effect for all reads at one store: that of the version or, if the group
// is busy for good, that of the pending word.
func TestAnOverwriteTakesEffectAtOneStore(t *testing.T) {
	eachAge(t, func(t *testing.T, spent bool) {
		ix, effect := oneGroup(spent, "a", "b", "c"), pause.Point("overwrite: busy")
		if spent {
			effect = "overwrite: pending"
		}
		want := []triple{thrice(1), thrice(1), thrice(1)}
		for round, i := range []int{1, 1, 0, 2} {
			keys, val := []string{"a", "b", "c"}, thrice(int32(2+round))
			atEachStore(func() { ix.Set(keys[i], val) }, func(p pause.Point) {
				if p == effect {
					want[i] = val
				}
				require.Equal(t, want, slices.Collect(ix.Values()), "at %q", p)
				for j, key := range keys {
					require.Equal(t, want[j], valueOf(ix.GetEntry(key)), "%s at %q", key, p)
					require.Equal(t, want[j], valueOf(ix.Ceil(key)), "%s at %q", key, p)
				}
			})
			require.Equal(t, val, want[i], "the writer never stopped at %q", effect)
		}
	})
}

// The spare serves one overwrite after another. A reader must not take it for its own key's
// once it holds the next.
func TestSpareReusedUnderALookup(t *testing.T) {
	eachAge(t, func(t *testing.T, spent bool) {
		atEachOverlap(func() (write, read func()) {
			ix := oneGroup(spent, "a", "b")
			return func() { ix.Set("a", thrice(2)); ix.Set("b", thrice(3)) },
				func() {
					if val, _ := ix.Get("a"); val != thrice(1) && val != thrice(2) {
						t.Fatalf("Get gives %v", val)
					}
				}
		})
	})
}

// Once one key of a range has gone, all have.
func TestARangeDeleteTakesEffectAtOneStore(t *testing.T) {
	eachAge(t, func(t *testing.T, spent bool) {
		atEachOverlap(func() (write, read func()) {
			ix := oneGroup(spent, "a", "b", "c")
			return func() { ix.To("b").Clear() }, func() {
				there := []bool{ix.Contains("a"), ix.Len() == 3, ix.Contains("b"), ix.Contains("a")}
				if gone := slices.Index(there, false); gone >= 0 && slices.Contains(there[gone:], true) || !ix.Contains("c") {
					t.Fatalf("the range is there: %v", there)
				}
			}
		})
	})
}

// A reader that copies a bucket from its tags must notice a write that takes effect meanwhile,
// though the state stays the same.
func TestARangeDeleteUnderASalvage(t *testing.T) {
	eachAge(t, func(t *testing.T, spent bool) {
		atEachOverlap(func() (write, read func()) {
			ix := oneGroup(spent, "a", "b", "c", "d")
			return func() { ix.To("c").Clear() }, func() {
				var keys [4]string
				if n := ix.From("").CopyTo(keys[:], nil); n != 4 && (n != 1 || keys[0] != "d") {
					t.Fatalf("CopyTo gives %q", keys[:n])
				}
			}
		})
	})
}

// A scan goes on without a search after some writes to its bucket. It must do so after no
// other, even if its own entry goes while it decides.
func TestAScanCatchesUp(t *testing.T) {
	const n = 8
	type index = bli.Index[int, int]
	for name, change := range map[string]func(ix *index, k int){
		"delete":       func(ix *index, k int) { ix.Delete(k) },
		"insert":       func(ix *index, k int) { ix.Set(k+5, 0) },
		"overwrite":    func(ix *index, k int) { ix.SetEntry(k, 0) },
		"range delete": func(ix *index, k int) { ix.From(k).To(k + 10).Clear() },
		"move":         func(ix *index, k int) { ix.Delete(k); ix.Set(k+25, 0) },
	} {
		for _, dir := range []direction{forward, backward} {
			for at := 0; at < 10*n; at += 10 {
				for k := 0; k < 10*n; k += 10 {
					atEachLoad(t, func() (write, read func()) {
						ix := tens(orders["numbers"], n)
						seq, arrived := ix.All(), false
						if dir == backward {
							seq = ix.Backward()
						}
						return func() {
								if arrived {
									ix.Delete(at)
								}
							}, func() {
								var got, want []int
								for key := range seq {
									if key == at && !arrived {
										hook := pause.Hook
										pause.Hook = nil
										change(ix, k)
										want = slices.DeleteFunc(slices.Collect(ix.Keys()), func(k int) bool { return (k-at)*int(dir) <= 0 })
										pause.Hook, arrived = hook, true
									} else if arrived {
										got = append(got, key)
									}
								}
								if dir == backward {
									slices.Reverse(want)
								}
								if !slices.Equal(got, want) {
									t.Fatalf("%s of %d: %d is followed by %v, not %v", name, k, at, got, want)
								}
							}
					})
				}
			}
		}
	}
}

// Len must not mix the announcements of two writes, and so count one that has yet to take effect.
func TestLenBetweenTwoWrites(t *testing.T) {
	atEachOverlap(func() (write, read func()) {
		ix := tens(orders["numbers"], 36, tiny...)
		return func() { ix.Delete(0); ix.Delete(350) }, func() {
			if n := ix.Len(); n < 35 && ix.Contains(350) || n < 36 && ix.Contains(0) {
				t.Fatalf("Len is %d before the key has gone", n)
			}
		}
	})
}
