package bench

import "slices"

// A Workload describes something that can be measured.
type Workload struct{ Name, About string }

// The measures that are not named after their workloads.
const (
	InsertBytes = "insert-bytes"
	BesideWrite = "beside-get-write"
)

// Workloads lists all workloads, in the order in which they run.
func Workloads() []Workload {
	keyed := mapped(keyedWorkloads[uint64](), func(w workload[uint64]) Workload { return w.Workload })
	return append(keyed, Workload{Table, "updates, lookups and pages of a Table with four indexes"})
}

// A workload runs on a key set, and leaves a figure for each round with each entrant.
type workload[K comparable] struct {
	Workload
	run func(*session[K])
}

func keyedWorkloads[K comparable]() []workload[K] {
	stored, absent := (*session[K]).searchKey, (*session[K]).keyBefore
	return []workload[K]{
		{Workload{"insert", "Set of half of the keys, in random order"}, insert[K]},
		{Workload{"get", "Get of a random stored key"}, get((*session[K]).gets)},
		{Workload{"get-chain", "Get that waits for the answer before it"}, get((*session[K]).chainedGets)},
		{Workload{"ceil", "Ceil of a key between two stored ones"}, scan(1, absent)},
		{Workload{"scan-100", "100 entries from a stored key"}, scan(100, stored)},
		{Workload{"absent-scan-10", "10 entries from an absent key"}, scan(10, absent)},
		{Workload{"absent-scan-100", "the same with 100 entries"}, scan(100, absent)},
		{Workload{"delete", "Delete of up to half of the keys"}, remove[K]},
		{Workload{"queue", "a priority queue: Set and PopMin in turn"}, queue[K]},
		{Workload{"beside-get", "Get beside a writer that never rests"}, besideGet[K]},
	}
}

// insert weighs the stores in its last pass, which builds the same ones as ensureGrown.
func insert[K comparable](s *session[K]) {
	s.timePasses(s.keys/2, func(left int) []uint64 {
		s.weighing = left == 0
		_, rest := s.loadHalf(allMaps, left)
		s.timeWrites(rest, s.inserts)
		s.weighing = false
		return s.randomRanks(min(s.keys, s.Ops), s.keys)
	})
	s.grown = s.entrants
	for _, e := range s.entrants {
		s.record(e, InsertBytes, BytesPerKey, float64(max(e.bytes, 0))/float64(s.keys))
	}
}

func get[K comparable](newJob func(*session[K], []uint64) job[K]) func(*session[K]) {
	return func(s *session[K]) {
		s.ensureGrown()
		for range s.Rounds {
			s.takeTurns(s.Ops, newJob(s, s.randomRanks(s.Ops, s.keys)))
			s.endRound()
		}
	}
}

func scan[K comparable](length int, startKey func(*session[K], uint64) K) func(*session[K]) {
	// A scan passes about so many keys in the time of one lookup. Dividing by that keeps the
	// rounds of all workloads about equally long.
	const keysPerLookup = 20
	return func(s *session[K]) {
		length := min(length, s.keys)
		count := max(1, s.Ops/(1+length/keysPerLookup))
		s.ensureGrown()
		s.entrants = slices.DeleteFunc(slices.Clone(s.entrants), func(e *entrant[store[K]]) bool {
			return e.impl == GoMap
		})
		for range s.Rounds {
			ranks := s.randomRanks(count, s.keys-length+1)
			s.takeTurns(count, s.scans(ranks, length, func(rank uint64) K { return startKey(s, rank) }))
			s.endRound()
		}
	}
}

func remove[K comparable](s *session[K]) {
	count := min((s.keys+1)/2, s.Rounds*s.Ops)
	s.timePasses(count, func(left int) []uint64 {
		s.ensureGrown()
		s.grown = nil
		ranks := s.shuffledRanks(left + 1) // The order 0 is that of the inserts.
		s.timeWrites(ranks[:count], s.deletes)
		return ranks[count:]
	})
}

// queue starts with half of the keys waiting, and pushes the others. Like a timer queue, it pushes
// only keys beyond the last one popped. Any other would come straight out again.
func queue[K comparable](s *session[K]) {
	const opsPerPush = 2
	count := min((s.keys+1)/2, max(1, s.Rounds*s.Ops/opsPerPush))
	s.timePasses(opsPerPush*count, func(left int) []uint64 {
		loaded, rest := s.loadHalf(orderedMaps, left)
		isWaiting := make([]bool, s.keys)
		for _, rank := range loaded {
			isWaiting[rank] = true
		}
		var pushed, popped []uint64
		var least uint64 // No lesser key is waiting.
		for _, rank := range rest {
			if rank >= least && len(pushed) < count {
				isWaiting[rank] = true
				least += uint64(slices.Index(isWaiting[least:], true))
				isWaiting[least] = false
				pushed, popped = append(pushed, rank), append(popped, least)
			}
		}
		for from := 0; from < len(pushed); from += s.Ops {
			to := min(from+s.Ops, len(pushed))
			s.takeTurns(opsPerPush*(to-from), s.pushesAndPops(pushed[from:to], popped[from:to]))
		}
		return nil // The pops have checked the pushes.
	})
}
