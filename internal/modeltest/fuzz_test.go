package modeltest

import (
	"math/bits"
	"testing"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A tape is a source that reads its choices from the fuzzer's input. Once that
// is used up, every choice is 0.
type tape []byte

func (t *tape) read(n int) (w uint64) {
	for ; n > 0 && len(*t) > 0; n-- {
		w, *t = w<<8|uint64((*t)[0]), (*t)[1:]
	}
	return w
}

func (t *tape) IntN(n int) int {
	return int(t.read((bits.Len(uint(n-1))+7)/8) % uint64(n))
}

// options favours small buckets, which make deep trees.
func (t *tape) options() []bli.Option {
	return []bli.Option{
		bli.WithDBucketSize([]int{16, 16, 16, 16, 32, 64, 256, 1024}[t.IntN(8)]),
		bli.WithSBucketSize(4 << t.IntN(3)),
		bli.WithFillRatio(float64(30+t.IntN(61)) / 100),
		bli.WithErrorBound(1 << t.IntN(11)),
		bli.WithMergeThreshold([]int{0, 1, 2, 8, 1 << 20}[t.IntN(5)]),
		bli.WithHint(Hints[t.IntN(len(Hints))].Hint),
	}
}

// words decodes a few runs of words, each evenly or ever more widely spaced.
func (t *tape) words() []uint64 {
	var words []uint64
	for range 1 + t.IntN(6) {
		w := bits.RotateLeft64(t.read(2), t.IntN(64)) - t.read(1)
		stride, growth := (1+t.read(1))<<t.IntN(56), t.IntN(16)
		for range 1 + 3*t.IntN(256) {
			words = append(words, w)
			w += stride
			if growth < 8 {
				stride += stride >> growth
			}
		}
	}
	return words
}

// FuzzIndex decodes a key and value type, options, a universe of keys and a
// list of operations, and checks them against the oracle and Validate.
func FuzzIndex(f *testing.F) {
	f.Add([]byte{})
	for i := range subjects {
		rng := NewRand(uint64(i))
		f.Add(append([]byte{byte(i)}, Tabulate(400, func(int) byte { return byte(rng.Uint32()) })...))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		input := tape(data[:min(len(data), 4096)])
		s := subjects[input.IntN(len(subjects))]
		t.Log(s.name)
		opts, words := input.options(), input.words()
		m := s.start(t, &input, words, opts)
		m.sweep()
		// A step may check every key, and the fuzzer takes ten seconds for a hang.
		for i := 1; len(input) > 0 && i <= 200; i++ {
			if m.step(); i%32 == 0 {
				m.verifyAll()
			}
		}
		m.verifyAll()
	})
}
