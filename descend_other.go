//go:build !amd64 || purego || race || blipause

package bli

// descendRank is descend for a key that its rank identifies.
func (t *tree[K, V]) descendRank(rank, _ uint64) (ref, *link) { return t.descendPortable(rank) }
