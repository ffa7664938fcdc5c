package bench

// A mapStore is Go's map. An assignment returns no old value, and asking for it
// would cost a second lookup, so a write takes its part of the tally from the
// batch. The length and the reads that follow check the writes.
type mapStore[K key] struct{ m map[K]uint64 }

func (s *mapStore[K]) bare() any { return s.m }

func (s *mapStore[K]) len() int { return len(s.m) }

func (s *mapStore[K]) load(b *batch[K]) tally[K] {
	s.m = make(map[K]uint64, len(b.keys))
	return s.set(b)
}

func (s *mapStore[K]) get(b *batch[K]) (t tally[K]) {
	m := s.m
	for _, k := range b.keys {
		v, found := m[k]
		t = t.point(v, found)
	}
	return t
}

func (s *mapStore[K]) chain(b *batch[K]) (t tally[K]) {
	var last uint64
	for i := range b.keys {
		v, found := s.m[b.keys[i+int(last>>63)]]
		t, last = t.point(v, found), v
	}
	return t
}

func (s *mapStore[K]) set(b *batch[K]) tally[K] {
	m, vals := s.m, b.vals
	for i, k := range b.keys {
		m[k] = vals[i]
	}
	return b.want
}

func (s *mapStore[K]) remove(b *batch[K]) tally[K] {
	m := s.m
	for _, k := range b.keys {
		delete(m, k)
	}
	return b.want
}

// mix takes only gets, and sets of new keys.
func (s *mapStore[K]) mix(b *batch[K]) (t tally[K]) {
	m := s.m
	for i, k := range b.keys {
		if b.ops[i] == opSet {
			m[k] = b.vals[i]
			t = t.point(0, false)
		} else {
			v, found := m[k]
			t = t.point(v, found)
		}
	}
	return t
}
