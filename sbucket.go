package bli

import (
	"strings"
	"unsafe"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
)

// This file has the pivots that S-Buckets hold; their lanes and rosters are in core.
//
// The pivot of a number is a rank, and that of a code is a copy of as much of it as it
// takes. Neither depends on any key. Under an Opaque order a pivot has to be a key,
// and the index may keep none that was removed. So there it is always the least key
// under its child, and changes with that.

func pivotAt[K any](s *core.Segment, lane int) K { return *(*K)(s.Box(lane)) }

// pivotBetween returns the pivot for a D-Bucket that starts with least, after one that
// ends with below.
func pivotBetween[K any](order *keys.Order[K], below, least K) core.Pivot {
	switch {
	case order.Kind == keys.Number: // halfway, which parts two runs that close in on each other
		r := order.Rank(least)
		return core.RankPivot(r-(r-order.Rank(below))/2, nil)
	case order.Kind == keys.Opaque && order.Rank == nil:
		return core.RankPivot(0, box(least))
	case order.Kind == keys.Opaque:
		return core.RankPivot(order.Rank(least), box(least))
	}
	var a, b keys.Buffer
	code := order.Code(&b, least)
	code = code[:min(rank.Shared(order.Code(&a, below), code)+1, len(code))]
	if !order.Immutable || len(code) <= core.LongCode {
		code = strings.Clone(code)
	}
	a.Release()
	b.Release()
	return core.CodePivot(code)
}

func box[K any](key K) unsafe.Pointer { return unsafe.Pointer(&key) }

// repivot makes the least key of b its pivot, under an Opaque order. b is at the end of
// path, and the tree owns it.
func (ix *Index[K, V]) repivot(path *core.Path, b *core.Bucket) {
	if path.PivotLevel() > 0 {
		ix.tree.Repivot(path, b, box(ix.listed(b, b.State().Lo()).key.V))
	}
}

// repivotAt follows the removal of whole D-Buckets, or of the first keys of one, that
// began at position i of the index.
func (ix *Index[K, V]) repivotAt(i int) {
	if ix.tree.Layout.Kind != keys.Opaque || i == 0 || i == ix.tree.Count() {
		return
	}
	var path core.Path
	ref, _ := path.Select(ix.tree.Root(), i)
	b := ref.Bucket()
	if !ix.tree.Owns(b) {
		b = ix.copyBucket(&path, b)
	}
	ix.repivot(&path, b)
}
