//go:build !amd64 || purego || race || blipause

package bli

func descendByRank(n *node, rank uint64, level int, p *path) *node {
	return descendGo(n, rank, level, p)
}
