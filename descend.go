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
	if !t.numeric {
		hash = t.keys.hash(key, t.seed)
		l = t.descend(&cut[K]{key: key, side: afterKey})
		t.prefetchGroup(l.ref, hash)
		return l, hash
	}
	r := t.rank(key)
	hash = mix(r, t.seed)
	if useVectors {
		l.ref, l.parent, l.lane = descendVector(&t.trunk, r, hash)
	}
	if l.ref == nil {
		l = t.descendPortable(r)
		t.prefetchGroup(l.ref, hash)
	}
	return l, hash
}

// descend returns the D-Bucket that takes c.
func (t *tree[K, V]) descend(c *cut[K]) (l leaf) {
	if t.numeric && !c.atEnd() {
		r := t.rank(c.key)
		if useVectors {
			l.ref, l.parent, l.lane = descendVector(&t.trunk, r, 0)
		}
		if l.ref == nil {
			l = t.descendPortable(r)
		}
		return l
	}
	for s := t.top(); ; {
		p, r, child := s.route(c, t.keys)
		if s.level == 1 {
			return leaf{child, &s.router, s.index(p, r)}
		}
		s = asSegment[K](child)
	}
}

// descendPortable is descend for a key that its rank identifies.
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
