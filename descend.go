package bli

import (
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// This file has the descents from a root to a D-Bucket, one for each kind of key. key.go chooses
// among them, in descend and descendSlow.
//
// The fast path checks nothing: in the middle of an SMO it may come to a neighbour of the right
// D-Bucket. A key that is found there is right all the same, and any other answer is checked
// against the epoch. The slow path goes by the permutations alone, and is exact at every instant.

// locate moves p to the place of c under root by the fast path, for a search in dir. The place is
// right if p is still valid afterwards, and the epoch is unchanged.
func (ix *Index[K, V]) locate(root *node, p *place, c *bound[K], dir direction) {
	b := ix.descend(root, c, p, needsRank)
	if dir == backward {
		b = ix.passProbe(c, &p.path, b)
	}
	p.seenBucket = beginRead(b)
	ix.search(p, c)
}

// locateGo descends to the D-Bucket of a number, searches the partial keys there, and returns the
// bucket. rank must equal p.rank. It is the portable locateByRank.
func locateGo(root *node, rank uint64, p *place) *bucket {
	p.seenBucket = beginRead(descendGo(root, rank, &p.path))
	searchPartialKeysGo(p)
	return p.bucket
}

// descendGo returns the D-Bucket under n for a number, and notes the way in p. It is the portable
// descendByRank.
func descendGo(n *node, rank uint64, p *path) *bucket {
	p.height = int(n.level)
	for level := p.height - 1; level >= 0; level-- {
		at := element(&p.steps[0], level)
		at.segment = n.segment()
		n, at.lane, _ = stepGo(at.segment, rank)
	}
	return n.bucket()
}

// descendByCode returns the D-Bucket under n for a code, and notes the steps in p. It compares
// codes only where the rank ties with a pivot's.
func descendByCode(n *node, code string, p *path) *bucket {
	for level := int(n.level) - 1; level >= 0; level-- {
		s := n.segment()
		r := s.rankOf(code)
		child, lane, tied := stepByRank(s, r)
		if tied {
			child, lane = s.searchTies(s.sbucketOf(lane), r, code)
		}
		n, *element(&p.steps[0], level) = child, step{s, lane}
	}
	return n.bucket()
}

// descendByShort returns the D-Bucket under n for a code that is held in two words, and notes the
// steps in p. The code stays in registers, which makes a lookup of a UUID a quarter faster.
func descendByShort(n *node, code rank.Short, p *path) *bucket {
	var room [16]byte
	for level := int(n.level) - 1; level >= 0; level-- {
		s := n.segment()
		r := max(code.After(s.head, len(s.prefix)), 1)
		if len(s.prefix) > wordSize {
			r = s.rankOf(code.Bytes(&room))
		}
		child, lane, tied := stepByRank(s, r)
		if tied {
			child, lane = s.searchTies(s.sbucketOf(lane), r, code.Bytes(&room))
		}
		n, *element(&p.steps[0], level) = child, step{s, lane}
	}
	return n.bucket()
}

// descendByUserRank returns the D-Bucket under n for a key whose rank, in p, comes from the
// caller's Rank. That may be wrong, so at each level the pivots on both sides must confirm the
// child, or else a search by comparisons replaces it.
//
// Safety: under an Opaque order a pivot is a *K, or nil in a dropped lane.
func descendByUserRank[K any](n *node, key K, compare func(a, b K) int, p *place) *bucket {
	for level := int(n.level) - 1; level >= 0; level-- {
		s, at := n.segment(), &p.path.steps[level]
		isBelow := func(lane int) bool {
			pivot := (*K)(s.loadBox(lane))
			return pivot == nil || compare(key, *pivot) < 0
		}
		at.segment = s
		n, at.lane, _ = stepByRank(s, max(p.rank, 1))
		next, nextLane := s.neighbour(at.lane, forward)
		if at.lane > 0 && isBelow(at.lane) || next != nil && !isBelow(nextLane) {
			n, at.lane = searchPivots(s, key, compare)
		}
	}
	return n.bucket()
}

// descendByPivots returns the D-Bucket under n for a key by comparisons alone, and notes the steps
// in p. It is the slow path under an Opaque order, and the only one if that has no Rank.
func descendByPivots[K any](n *node, key K, compare func(a, b K) int, p *path) *bucket {
	for level := int(n.level) - 1; level >= 0; level-- {
		at := element(&p.steps[0], level)
		at.segment = n.segment()
		n, at.lane = searchPivots(at.segment, key, compare)
	}
	return n.bucket()
}

// searchLeastKeys returns the child of s for a bound of Where, and its lane. A probe takes only
// keys, which these pivots are not, so it is given the least key under each child. Every child
// before the result lies wholly before the bound. Beside a writer, the next may just have gained a
// key that does too.
func (ix *Index[K, V]) searchLeastKeys(s *segment, c *bound[K]) (*node, int) {
	return s.search(0, int(s.sbuckets)-1, func(lane int) bool {
		child := s.child(lane)
		if child == nil {
			return true
		}
		p := path{height: int(s.level)}
		p.steps[p.height-1] = step{s, lane}
		for b := p.descendToEnd(child, p.height-1, forward); b != nil; b = p.next(forward) {
			if order := ix.compareLeast(c, b); order != 0 {
				return order < 0
			}
		}
		return true
	})
}

// compareLeast compares a bound of Where with the least key of b. It returns 0 only if the writer
// has left the bucket empty for a moment, or if the transaction of ix is over.
func (ix *Index[K, V]) compareLeast(c *bound[K], b *bucket) int {
	for r := (retries{}); !ix.hasEnded(); ix.retryInBucket(&r) {
		s := ix.readPhasePatiently(b)
		var e *entry[K, V]
		if s.pending {
			e = ix.searchTags(s.seenBucket, &bound[K]{side: beforeAll}, forward)
		} else if b.len() > 0 {
			e = ix.entryAtPos(b, 0)
		}
		var least K
		if e != nil {
			least = shared.Load(&e.key)
		}
		if ix.readPhase(b) != s {
			continue
		}
		r.end()
		if e == nil {
			return 0
		}
		return c.by.Compare(c.key, least)
	}
	return 0
}

// passProbe corrects a descent to b for a reader that will go on backward. For a bound of Where, it
// moves p on until no key before the bound can be in a later bucket. It returns the bucket of p.
func (ix *Index[K, V]) passProbe(c *bound[K], p *path, b *bucket) *bucket {
	for more := c.probe() != nil && !ix.isOpaque(); more; {
		next := p.next(forward)
		if next == nil {
			break
		}
		b, more = next, ix.compareLeast(c, next) >= 0
	}
	return b
}
