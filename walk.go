package bli

// fences are the pivots on each side of a node: it takes the keys from lo up to,
// but without, hi. Nil stands for no bound.
type fences[K any] struct{ lo, hi *K }

// walk visits the D-Buckets from the one that takes c on, in dir, until visit
// returns false. Nodes have no links to their siblings, since a copy on write
// would then have to copy the siblings too.
//
// Beside a writer, each bucket was current at some moment of the walk, and the
// fences never overlap. A bucket's keys lie within its fences unless it is outgrown.
func (t *tree[K, V]) walk(c *cut[K], dir direction, visit func(leaf, fences[K]) bool) {
	t.top().walk(c, dir, fences[K]{}, t.keys, visit)
}

func (s *segment[K]) walk(c *cut[K], dir direction, outer fences[K], keys *ordering[K], visit func(leaf, fences[K]) bool) bool {
	start, r, _ := s.route(c, keys)
	end := cut[K]{side: dir.origin()}
	for p := start; p.sbucket >= 0 && p.sbucket < s.sbuckets(); p.sbucket += int(dir) {
		var children [16]ref
		now := s.readSBucket(p.sbucket, &children)
		switch {
		case p.sbucket == start.sbucket && now != r:
			return s.walk(c, dir, outer, keys, visit) // a child was added, so start has moved
		case p.sbucket == start.sbucket:
		case dir == forward:
			p.i = 0
		default:
			p.i = now.last()
		}
		for ; p.i >= 0 && p.i <= now.last(); p.i += int(dir) {
			child, f := children[now.lane(p.i)], s.fencesAt(p, now, outer)
			if s.level == 1 && !visit(leaf{child, &s.router, s.index(p, now)}, f) ||
				s.level > 1 && !asSegment[K](child).walk(c, dir, f, keys, visit) {
				return false
			}
			c = &end
		}
	}
	return true
}

// readSBucket loads the children of an S-Bucket by lane, and the roster that goes with them.
func (s *router) readSBucket(sbucket int, children *[16]ref) roster {
	for {
		r := s.roster(sbucket)
		for lane := range r.last() + 1 {
			children[lane] = s.children[sbucket<<s.shift+lane].load()
		}
		if s.roster(sbucket) == r {
			return r
		}
	}
}

// fencesAt returns the fences of the child at p, given those of s.
func (s *segment[K]) fencesAt(p place, r roster, f fences[K]) fences[K] {
	if lane := s.index(p, r); lane > 0 {
		f.lo = &s.keys[lane]
	}
	if p.i < r.last() {
		f.hi = &s.keys[s.index(place{p.sbucket, p.i + 1}, r)]
	} else if p.sbucket+1 < s.sbuckets() {
		f.hi = &s.keys[(p.sbucket+1)<<s.shift]
	}
	return f
}
