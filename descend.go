package bli

// descend returns the D-Bucket that takes c, and the link that points to it.
// With a hash, it may also start to load the group that the hash names.
func (t *tree[K, V]) descend(c *cut[K], hash uint64) (ref, *link) {
	if t.numeric && !c.atEnd() {
		return t.descendRank(t.rank(c.key), hash)
	}
	for s := t.top(); ; {
		p, r, child := s.route(c, t.keys)
		if s.level == 1 {
			return child, &s.children[s.index(p, r)]
		}
		s = asSegment[K](child)
	}
}

// descendPortable is descend for a key that its rank identifies.
func (t *tree[K, V]) descendPortable(rank uint64) (ref, *link) {
	for s := t.top(); ; {
		sbucket := s.predict(rank)
		for {
			r := s.roster(sbucket)
			at := &s.children[s.index(place{sbucket, s.position(sbucket, r, rank)}, r)]
			child := at.load()
			if s.roster(sbucket) != r {
				continue
			}
			if s.level == 1 {
				return child, at
			}
			s = asSegment[K](child)
			break
		}
	}
}
