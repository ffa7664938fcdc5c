package bli

// locate returns the D-Bucket that takes key, the link that points to it, and
// the hash of key.
func (t *tree[K, V]) locate(key K) (child ref, at *link, hash uint64) {
	if !t.numeric {
		hash = t.keys.hash(key, t.seed)
		child, at = t.descend(&cut[K]{key: key, side: afterKey})
		t.prefetchGroup(child, hash)
		return child, at, hash
	}
	r := t.rank(key)
	hash = mix(r, t.seed)
	if useVectors {
		child, at = descendVector(&t.trunk, r, hash)
	}
	if child == nil {
		child, at = t.descendPortable(r)
		t.prefetchGroup(child, hash)
	}
	return child, at, hash
}

// prefetchGroup starts to load the group that HintHash gives to hash, so that its
// slots arrive together with its tags.
func (t *tree[K, V]) prefetchGroup(child ref, hash uint64) {
	start := int(headerSize) + scale(hash, t.groups[classOf[K, V](child)])*int(t.groupSize)
	prefetchBucket(child, start, start+min(int(t.groupSize), 4*cacheLine))
}

// descend returns the D-Bucket that takes c, and the link that points to it.
func (t *tree[K, V]) descend(c *cut[K]) (child ref, at *link) {
	if t.numeric && !c.atEnd() {
		r := t.rank(c.key)
		if useVectors {
			child, at = descendVector(&t.trunk, r, 0)
		}
		if child == nil {
			child, at = t.descendPortable(r)
		}
		return child, at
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
