//go:build !amd64 || purego || race || blipause

package bli

func descendByRank(n *node, rank uint64, level int, p *path) *node {
	return descendGo(n, rank, level, p)
}

func searchDigits(p *place) { searchDigitsGo(p) }

func probeNumber(root *node, rank, seed uint64, entrySize uintptr) (b *bucket, state uint64, slot int) {
	return probeNumberGo(root, rank, seed, entrySize)
}
