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

// fuzz seeds f with one input for each of n subjects, and steps the machine that
// start returns until the input is used up.
func fuzz(f *testing.F, n int, start func(t *testing.T, subject int, input *tape) stepper) {
	f.Add([]byte{})
	for i := range n {
		rng := NewRand(uint64(i))
		f.Add(append([]byte{byte(i)}, Tabulate(400, func(int) byte { return byte(rng.Uint32()) })...))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		input := tape(data[:min(len(data), 4096)])
		m := start(t, input.IntN(n), &input)
		// A step may check every key, and the fuzzer takes ten seconds for a hang.
		for i := 1; len(input) > 0 && i <= 200; i++ {
			if m.step(); i%32 == 0 {
				m.verifyAll()
			}
		}
		m.verifyAll()
	})
}

// FuzzIndex decodes a key and value type, options, a universe of keys and a
// list of operations, and checks them against the oracle and Validate.
func FuzzIndex(f *testing.F) {
	fuzz(f, len(subjects), func(t *testing.T, i int, input *tape) stepper {
		t.Log(subjects[i].name)
		opts, words := input.options(), input.words()
		m := subjects[i].start(t, input, words, opts)
		m.sweep()
		return m
	})
}

// FuzzMulti is like FuzzIndex, for Multi.
func FuzzMulti(f *testing.F) {
	fuzz(f, len(multiSubjects), func(t *testing.T, i int, input *tape) stepper {
		t.Log(multiSubjects[i].name)
		opts, keys, ids := input.options(), input.words(), input.words()
		m := multiSubjects[i].start(t, input, keys[:min(len(keys), 1<<input.IntN(10))], ids[:min(len(ids), 1<<input.IntN(10))], opts)
		for range input.IntN(16) {
			m.addRun()
		}
		return m
	})
}
