//go:build !amd64 || purego || race || blipause

package bli

func stepByRank(s *segment, rank uint64) (child *node, lane int, tied bool) { return stepGo(s, rank) }

func descendByRank(root *node, rank uint64, p *path) *bucket { return descendGo(root, rank, p) }

func locateByRank(root *node, rank uint64, p *place) *bucket { return locateGo(root, rank, p) }

func searchPartialKeys(p *place) { searchPartialKeysGo(p) }

func lookUpNumber(root *node, rank, seed uint64, entrySize uintptr) (b *bucket, state uint64, slot int) {
	return lookUpNumberGo(root, rank, seed, entrySize)
}
