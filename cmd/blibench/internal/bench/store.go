package bench

// A store runs whole batches on one contender, so that a timed loop calls the
// contender's own methods and no interface.
type store[K key] interface {
	get(b *batch[K]) tally[K]
	set(b *batch[K]) tally[K]
	len() int
}

// A task runs a batch on a store in one way.
type task[K key] func(store[K], *batch[K]) tally[K]

// loads puts ascending keys into an empty store.
func loads[K key](st store[K], b *batch[K]) tally[K] {
	return st.(interface{ load(*batch[K]) tally[K] }).load(b)
}

func removes[K key](st store[K], b *batch[K]) tally[K] {
	return st.(interface{ remove(*batch[K]) tally[K] }).remove(b)
}

// chains gets keys so that each lookup waits for the last. Values have 32 bits, so
// adding a value's top bit to the position changes nothing, but the processor
// cannot know that.
func chains[K key](st store[K], b *batch[K]) tally[K] {
	return st.(interface{ chain(*batch[K]) tally[K] }).chain(b)
}

// mix runs a batch in which each operation has its own kind.
func mix[K key](st store[K], b *batch[K]) tally[K] {
	return st.(interface{ mix(*batch[K]) tally[K] }).mix(b)
}

// versus makes a task of a loop for bli's store and one for its peer's.
func versus[K key, A, B any](ours func(A, *batch[K]) tally[K], theirs func(B, *batch[K]) tally[K]) task[K] {
	return func(st store[K], b *batch[K]) tally[K] {
		if a, ok := st.(A); ok {
			return ours(a, b)
		}
		return theirs(st.(B), b)
	}
}

// A tally sums up the answers to a batch. Every value and its position go into
// it, at the cost of a few instructions.
type tally[K key] struct {
	found  int
	digest uint64
	last   K // the key of the last entry that an ordered read gave
}

// point adds the answer to a point operation.
func (t tally[K]) point(val uint64, found bool) tally[K] {
	if found {
		t.found++
	}
	t.digest = t.digest*5 + val
	return t
}

// entry adds an entry that an ordered read gave.
func (t tally[K]) entry(k K, val uint64) tally[K] {
	return tally[K]{t.found + 1, t.digest*5 + val, k}
}

// maybe adds the answer to an ordered read that may find nothing.
func (t tally[K]) maybe(k K, val uint64, found bool) tally[K] {
	if found {
		return t.entry(k, val)
	}
	return t
}
