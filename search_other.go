//go:build !amd64 || purego || race || blipause

package bli

// This file stands in for search_amd64.go in builds without the assembly. Each function calls its
// twin in Go, which has the contract.

func stepByRank(s *segment, rank uint64) (child *node, lane int, tied bool) {
	return stepGo(s, rank)
}

func descendByRank(root *node, rank uint64, p *path) *bucket { return descendGo(root, rank, p) }

func locateByRank(root *node, rank uint64, p *place) *bucket { return locateGo(root, rank, p) }

func searchPartialKeys(p *place) { searchPartialKeysGo(p) }

func lookUpNumber(
	root *node, rank, seed uint64, entrySize uintptr,
) (b *bucket, state uint64, slot int) {
	return lookUpNumberGo(root, rank, seed, entrySize)
}
