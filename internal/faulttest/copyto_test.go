package faulttest

// These tests let an atomic write in while CopyTo runs.

import (
	"bytes"
	"runtime"
	"runtime/debug"
	"sync"
	"testing"
	"time"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// Beside Span.Clear, CopyTo sees all of the write or none, even if a large copy is divided into
// shares in the middle of a bucket.
func TestLargeCopyToSeesAllOfASmallClearOrNone(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	const n, lo, hi = 40_000, 19_995, 20_005
	ix := bli.New[int, int]()
	for k := range n {
		ix.Set(k, k)
	}
	// The probe takes every key. It only makes the copy's second goroutine late, as a busy
	// machine does, and lets the writer in meanwhile.
	var once sync.Once
	all := ix.Where(func(int) int {
		if !bytes.Contains(debug.Stack(), []byte("testing.tRunner")) {
			once.Do(func() {
				time.Sleep(300 * time.Millisecond)
				ix.From(lo).Below(hi).Clear()
			})
		}
		return 0
	})
	keys := make([]int, n)
	var seen []int
	for _, k := range keys[:all.CopyTo(keys, nil)] {
		if k >= lo && k < hi {
			seen = append(seen, k)
		}
	}
	if len(seen) != 0 && len(seen) != hi-lo {
		t.Fatalf("one Clear removed the keys %d to %d; the copy has %v, want all or none", lo, hi-1, seen)
	}
}

// The same promise, and that of Apply, for a copy on one core. The atomic write drops whole
// buckets; a Set into the gap then lands in a bucket that the copy has yet to read.
func TestCopyToSeesAllOfADropOrNone(t *testing.T) {
	const n, width = 3000, 1000
	evens := make([]int, n)
	for i := range evens {
		evens[i] = 2 * i
	}
	writes := map[string]func(ix *bli.Index[int, int], lo int){
		"Span.Clear": func(ix *bli.Index[int, int], lo int) { ix.From(lo).Below(lo + 2*width).Clear() },
		"Apply": func(ix *bli.Index[int, int], lo int) {
			_ = ix.Apply(func(tx *bli.Index[int, int]) error { tx.From(lo).Below(lo + 2*width).Clear(); return nil })
		},
	}
	for name, drop := range writes {
		t.Run(name, func(t *testing.T) {
			for lo := 1000; lo < 1600; lo += 2 { // one of these is the first key of a bucket
				ix := bli.New[int, int]()
				_ = ix.BulkLoad(evens, make([]int, n))
				// The writer runs once, just after the copy has begun.
				began := false
				all := ix.Where(func(int) int {
					if !began {
						began = true
						Together(func() {
							drop(ix, lo)
							ix.Set(lo+101, 0)
						})
					}
					return 0
				})
				keys, seen := make([]int, n+1), 0
				for _, k := range keys[:all.CopyTo(keys, nil)] {
					if k%2 == 0 && k >= lo && k < lo+2*width {
						seen++
					}
				}
				if seen != 0 && seen != width {
					t.Fatalf("one step removed %d keys from %d on; the copy has %d of them, want all or none", width, lo, seen)
				}
			}
		})
	}
}

// One Apply gives two keys, which lie far apart, the same new value. It comes at each call of
// the probe in turn.
func TestCopyToSeesAllOfAnApplyOrNone(t *testing.T) {
	const n = 3000
	base := Loaded(t, UpTo(n))
	keys, vals := make([]int, n), make([]int, n)
	for when := 1; when < 100; when++ {
		ix, calls := base.Clone(), 0
		all := ix.Where(func(int) int {
			calls++
			if calls == when {
				_ = ix.Apply(func(tx *bli.Index[int, int]) error {
					tx.Set(0, -1)
					tx.Set(n-1, -1)
					return nil
				})
			}
			return 0
		})
		if got := all.CopyTo(keys, vals); got != n || (vals[0] == -1) != (vals[n-1] == -1) {
			t.Fatalf("with Apply at call %d, CopyTo gives %d entries, from value %d to value %d", when, got, vals[0], vals[n-1])
		}
	}
}
