package bli

// A leaf is a D-Bucket, with where its Segment holds it.
type leaf struct {
	ref    ref
	parent *router
	lane   int
}

func (l leaf) link() *link { return &l.parent.children[l.lane] }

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
	for s := t.top(); ; {
		p, r, child := s.route(c, t.keys)
		if s.level == 1 {
			return leaf{child, &s.router, s.index(p, r)}
		}
		s = asSegment[K](child)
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
