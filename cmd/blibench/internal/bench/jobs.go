package bench

// This file has the timed loops. A key is known by its rank, which is its position in the sorted
// set, and every store has that as the key's value.

// A job runs some operations on a store, and reports whether all answers were right.
type job[K comparable] = func(store[K]) bool

// mapped returns the result of f for each element.
func mapped[T, U any](elements []T, f func(T) U) []U {
	results := make([]U, len(elements))
	for i, element := range elements {
		results[i] = f(element)
	}
	return results
}

func (s *session[K]) storedKey(rank uint64) K { return s.sorted[rank] }

// searchKey returns the key at a rank. What it points to is copied, as a caller's would be,
// because comparing a key with itself is unrealistically fast.
func (s *session[K]) searchKey(rank uint64) K {
	if s.copy != nil {
		return s.copy(s.sorted[rank])
	}
	return s.sorted[rank]
}

// keyBefore returns a key between those at rank-1 and rank, or if there is none, that at rank.
func (s *session[K]) keyBefore(rank uint64) K {
	low, high := s.sorted[max(rank, 1)-1], s.sorted[rank]
	if mid := s.between(low, high); s.compare(low, mid) < 0 && s.compare(mid, high) < 0 {
		return mid
	}
	return s.searchKey(rank)
}

func (s *session[K]) gets(ranks []uint64) job[K] {
	keys := mapped(ranks, s.searchKey)
	return func(st store[K]) bool {
		for i, key := range keys {
			if value, found := st.Get(key); !found || value != ranks[i] {
				return false
			}
		}
		return true
	}
}

// chainedGets makes each lookup wait for the last. No rank has its top bit set, so adding that bit
// to the next position changes nothing, but the processor cannot know that.
func (s *session[K]) chainedGets(ranks []uint64) job[K] {
	keys := mapped(ranks, s.searchKey)
	return func(st store[K]) bool {
		var value uint64
		var found bool
		for i, rank := range ranks {
			if value, found = st.Get(keys[i+int(value>>63)]); !found || value != rank {
				return false
			}
		}
		return true
	}
}

func (s *session[K]) inserts(ranks []uint64) job[K] {
	keys := mapped(ranks, s.storedKey)
	return func(st store[K]) bool {
		want := st.Len() + len(keys)
		for i, key := range keys {
			if _, replaced := st.Set(key, ranks[i]); replaced {
				return false
			}
		}
		return st.Len() == want
	}
}

func (s *session[K]) deletes(ranks []uint64) job[K] {
	keys := mapped(ranks, s.searchKey)
	return func(st store[K]) bool {
		want := st.Len() - len(keys)
		_, givesNoAnswers := st.(goMap[K])
		for i, key := range keys {
			if old, deleted := st.Delete(key); (!deleted || old != ranks[i]) && !givesNoAnswers {
				return false
			}
		}
		return st.Len() == want
	}
}

// digested adds a value to the digest of those before it, which depends on their order.
func digested(digest, value uint64) uint64 { return digest*5 + value + 1 }

// scans reads so many entries from each rank on, and searches for it by startKey.
func (s *session[K]) scans(ranks []uint64, length int, startKey func(uint64) K) job[K] {
	starts := mapped(ranks, startKey)
	lasts := mapped(ranks, func(rank uint64) K { return s.sorted[int(rank)+length-1] })
	digests := mapped(ranks, func(rank uint64) (digest uint64) {
		for i := range uint64(length) {
			digest = digested(digest, rank+i)
		}
		return digest
	})
	return func(st store[K]) bool {
		ordered := st.(orderedStore[K])
		for i, start := range starts {
			if last, digest := ordered.Scan(start, length); digest != digests[i] || last != lasts[i] {
				return false
			}
		}
		return true
	}
}

// pushesAndPops inserts each of pushed, and then takes out the least key, which is that of popped.
func (s *session[K]) pushesAndPops(pushed, popped []uint64) job[K] {
	keys := mapped(pushed, s.storedKey)
	return func(st store[K]) bool {
		ordered := st.(orderedStore[K])
		for i, key := range keys {
			_, replaced := st.Set(key, pushed[i])
			least, value, found := ordered.PopMin()
			if replaced || !found || value != popped[i] || least != s.sorted[value] {
				return false
			}
		}
		return true
	}
}
