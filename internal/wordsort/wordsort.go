// Package wordsort sorts and merges the short runs of words that order a D-Bucket.
package wordsort

import (
	"math/bits"
	"slices"
)

// Sort sorts words, using buf, which must be as long. A short run takes one
// counting pass over the top bits of its range, which leaves it nearly sorted,
// and then an insertion sort.
func Sort(words, buf []uint64) {
	const binBits = 7
	if len(words) > 255 {
		slices.Sort(words)
		return
	}
	if len(words) < 2 {
		return
	}
	low := slices.Min(words)
	shift := max(bits.Len64(slices.Max(words)-low)-binBits, 0) & 63
	var starts [1 << binBits]uint8
	for _, w := range words {
		starts[(w-low)>>shift%(1<<binBits)]++
	}
	var sum uint8
	for i, n := range starts {
		starts[i], sum = sum, sum+n
	}
	buf = buf[:len(words)]
	for _, w := range words {
		start := &starts[(w-low)>>shift%(1<<binBits)]
		buf[*start] = w
		*start++
	}
	for i, w := range buf {
		for ; i > 0 && words[i-1] > w; i-- {
			words[i] = words[i-1]
		}
		words[i] = w
	}
}

// Merge fills dst with the sorted runs a and b, without a branch on their values.
func Merge(dst, a, b []uint64) {
	i, j := 0, 0
	for i < len(a) && j < len(b) {
		diff, fromB := bits.Sub64(b[j], a[i], 0)
		dst[i+j] = a[i] + diff&-fromB
		i, j = i+1-int(fromB), j+int(fromB)
	}
	copy(dst[i+j:], a[i:])
	copy(dst[len(a)+j:], b[j:])
}
