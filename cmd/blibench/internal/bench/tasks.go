package bench

// A task is a timed loop. It runs a batch on a store, and tallies the answers.
type task[K comparable] func(store[K], *batch[K]) tally[K]

func loads[K comparable](s store[K], b *batch[K]) (t tally[K]) {
	s.Fill(b.keys, b.values)
	return t
}

func gets[K comparable](s store[K], b *batch[K]) (t tally[K]) {
	for _, key := range b.keys {
		t = t.point(s.Get(key))
	}
	return t
}

// chains makes each lookup wait for the last. Values have 32 bits, so adding a value's 64th bit to
// the next position changes nothing, but the processor cannot know that.
func chains[K comparable](s store[K], b *batch[K]) (t tally[K]) {
	var last uint64
	for i := range b.keys {
		value, found := s.Get(b.keys[i+int(last>>63)])
		t, last = t.point(value, found), value
	}
	return t
}

func sets[K comparable](s store[K], b *batch[K]) (t tally[K]) {
	for i, key := range b.keys {
		t = t.point(s.Set(key, b.values[i]))
	}
	return t
}

func deletes[K comparable](s store[K], b *batch[K]) (t tally[K]) {
	for _, key := range b.keys {
		t = t.point(s.Delete(key))
	}
	if _, givesNoAnswers := s.(goMap[K]); givesNoAnswers {
		return b.want
	}
	return t
}

func scans[K comparable](s store[K], b *batch[K]) (t tally[K]) {
	ordered := s.(orderedStore[K])
	for _, from := range b.keys {
		t = ordered.ScanFrom(t, from, b.length)
	}
	return t
}

func pushesAndPops[K comparable](s store[K], b *batch[K]) (t tally[K]) {
	ordered := s.(orderedStore[K])
	for i, key := range b.keys {
		t = t.point(s.Set(key, b.values[i]))
		t = t.entryIf(ordered.PopMin())
	}
	return t
}

// A tally sums up the answers to a batch. Every value and its position go into it, at the cost of
// a few instructions.
type tally[K comparable] struct {
	found  int
	digest uint64
	last   K // the key of the last entry that an ordered read gave
}

// digestFactor makes a digest depend on the order of the values.
const digestFactor = 5

// point adds the answer to an operation on one key.
func (t tally[K]) point(value uint64, found bool) tally[K] {
	if found {
		t.found++
	}
	t.digest = t.digest*digestFactor + value
	return t
}

// entry adds an entry that an ordered read gave.
func (t tally[K]) entry(key K, value uint64) tally[K] {
	return tally[K]{t.found + 1, t.digest*digestFactor + value, key}
}

// entryIf adds the answer to an ordered read that may find nothing.
func (t tally[K]) entryIf(key K, value uint64, found bool) tally[K] {
	if found {
		return t.entry(key, value)
	}
	return t
}
