package bli

// A leaf is a D-Bucket, with where its Segment holds it.
type leaf struct {
	ref    ref
	parent *router
	lane   int
}

func (l leaf) link() *link { return &l.parent.children[l.lane] }

// beside returns the next child in dir of the same Segment, if there is one. It is
// right only if no SMO comes in between.
func (l leaf) beside(dir direction) (leaf, bool) {
	s, p := l.parent, place{sbucket: l.lane >> l.parent.shift}
	for r := s.roster(p.sbucket); s.index(p, r) != l.lane; {
		p.i++
	}
	p, ok := s.beside(p, dir)
	lane := s.index(p, s.roster(p.sbucket))
	return leaf{s.children[lane].load(), s, lane}, ok
}

// locate returns the D-Bucket that takes key, and the hash of key.
func (t *tree[K, V]) locate(key K) (l leaf, hash uint64) {
	if t.numeric {
		r := t.rank(key)
		l, hash = t.descendRank(r), mix(r, t.seed)
	} else {
		hash = t.keys.hash(key, t.seed)
		l = t.descend(&cut[K]{key: key, side: afterKey})
	}
	t.prefetchGroup(l.ref, hash)
	return l, hash
}

// descend returns the D-Bucket that takes c.
func (t *tree[K, V]) descend(c *cut[K]) leaf {
	if t.numeric && !c.atEnd() {
		return t.descendRank(t.rank(c.key))
	}
	if t.numeric && c.side == beforeAll {
		return t.descendRank(0)
	}
	keys := c.ordering(t.keys)
	for s := t.top(); ; {
		l, rank := leaf{parent: &s.router}, s.rank(c, keys)
		if useVectors && !keys.unchecked && !c.atEnd() {
			l.ref, l.lane = stepVector(&s.router, rank)
		}
		if l.ref == nil {
			p, r, child := s.routeRank(c, rank, keys)
			l.ref, l.lane = child, s.index(p, r)
		}
		if s.level == 1 {
			return l
		}
		s = asSegment[K](l.ref)
	}
}

// descendRank is descend for a key that its rank identifies.
func (t *tree[K, V]) descendRank(rank uint64) leaf {
	if useVectors {
		if child, parent, lane := descendVector(&t.trunk, rank); child != nil {
			return leaf{child, parent, lane}
		}
	}
	return t.descendPortable(rank)
}

func (t *tree[K, V]) descendPortable(rank uint64) leaf {
	for s := t.top(); ; {
		sbucket := s.predict(rank)
		r := s.roster(sbucket)
		lane := s.index(place{sbucket, s.position(sbucket, r, rank)}, r)
		child := s.children[lane].load()
		switch {
		case s.roster(sbucket) != r: // a child was added meanwhile
		case s.level == 1:
			return leaf{child, &s.router, lane}
		default:
			s = asSegment[K](child)
		}
	}
}
