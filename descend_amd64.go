//go:build !purego && !race && !blipause

package bli

import "github.com/bli/bli/internal/cpu"

// descendRank is descend for a key that its rank identifies.
func (t *tree[K, V]) descendRank(rank, hash uint64) (child ref, at *link) {
	if cpu.HasAVX512 {
		child, at = descendAVX512(&t.trunk, rank, hash)
	}
	if child == nil {
		return t.descendPortable(rank)
	}
	return child, at
}

//go:noescape
func descendAVX512(t *trunk, rank, hash uint64) (child ref, at *link)
