package bench

// A Workload describes something that can be measured.
type Workload struct {
	Name, About string
}

// The measures that are not named after their workloads.
const (
	InsertBytes = "insert-bytes"
	BesideWrite = "beside-get-write"
)

// Workloads lists all workloads, in the order in which they run.
func Workloads() []Workload {
	var all []Workload
	for _, w := range keyedWorkloads[uint64]() {
		all = append(all, w.Workload)
	}
	return append(all, Workload{Table, "updates, lookups and pages of a Table with four indexes"})
}

type workload[K comparable] struct {
	Workload
	impls []Impl // those that can take part
	run   func(*session[K])
}

var (
	allMaps     = []Impl{BLI, BTree, Google, GoMap}
	orderedMaps = []Impl{BLI, BTree, Google}
	sharedMaps  = []Impl{BLI, BTree, COW}
)

// keyedWorkloads lists the workloads that run on a key set.
func keyedWorkloads[K comparable]() []workload[K] {
	return []workload[K]{
		{Workload{"insert", "Set of half of the keys, in random order"}, allMaps, insert[K]},
		{Workload{"get", "Get of a random stored key"}, allMaps, get[K]},
		{Workload{"get-chain", "Get that waits for the answer before it"}, allMaps, getChain[K]},
		{Workload{"ceil", "Ceil of a key between two stored ones"}, orderedMaps, absentScan[K](1)},
		{Workload{"scan-100", "100 entries from a stored key"}, orderedMaps, scan[K](100)},
		{Workload{"absent-scan-10", "10 entries from an absent key"}, orderedMaps, absentScan[K](10)},
		{Workload{"absent-scan-100", "the same with 100 entries"}, orderedMaps, absentScan[K](100)},
		{Workload{"delete", "Delete of up to half of the keys"}, allMaps, remove[K]},
		{Workload{"queue", "a priority queue: Set and PopMin in turn"}, orderedMaps, queue[K]},
		{Workload{"beside-get", "Get beside a writer that never rests"}, sharedMaps, besideGet[K]},
	}
}

// insert also weighs the stores, in its first pass.
func insert[K comparable](s *session[K]) {
	s.timePasses(s.largerHalf(), func(first bool) {
		s.weighing = first
		s.grow(true)
		s.weighing = false
		if !first {
			s.grown = false // This pass had another order than the one that ensureGrown repeats.
			return
		}
		for _, e := range s.entrants {
			s.record(e, InsertBytes, BytesPerKey, float64(max(e.bytes, 0))/float64(s.size))
		}
	})
}

func get[K comparable](s *session[K]) { s.timeReads(s.Ops, gets[K], (*batch[K]).getAny) }

func getChain[K comparable](s *session[K]) { s.timeReads(s.Ops, chains[K], (*batch[K]).getAny) }

func scan[K comparable](length int) func(*session[K]) {
	return func(s *session[K]) { timeScans(s, length, s.searchKey) }
}

func absentScan[K comparable](length int) func(*session[K]) {
	return func(s *session[K]) { timeScans(s, length, s.keyBefore) }
}

func timeScans[K comparable](s *session[K], length int, startKey func(rank int) K) {
	// A scan passes about so many keys in the time of one lookup. Dividing by that keeps the
	// rounds of all workloads about equally long.
	const keysPerLookup = 20
	length = min(length, s.keys)
	count := max(1, s.Ops/(1+length/keysPerLookup))
	s.timeReads(count, scans[K], func(b *batch[K]) {
		rank := s.random.IntN(s.keys - length + 1)
		b.scan(startKey(rank), rank, length)
	})
}

func remove[K comparable](s *session[K]) {
	count := min(s.largerHalf(), s.Rounds*s.Ops)
	s.timePasses(count, func(bool) {
		s.ensureGrown()
		s.forEach(s.shuffledRanks()[:count], (*batch[K]).remove, deletes[K], true)
	})
}

// queue keeps half of the keys waiting, and starts again when the others are used up. Like a timer
// queue, it pushes only keys beyond the last one popped. Any other would come straight out again.
func queue[K comparable](s *session[K]) {
	const opsPerPair = 2
	var unused []uint32
	for range s.Rounds {
		for pairs := max(1, s.Ops/opsPerPair); pairs > 0; {
			if len(unused) == 0 {
				unused = s.loadHalf(s.workload.impls, s.open)
			}
			b := s.newBatch(min(pairs, len(unused)))
			for ; len(unused) > 0 && len(b.keys) < pairs; unused = unused[1:] {
				if rank := int(unused[0]); rank >= s.lowest {
					b.pushAndPop(rank)
				}
			}
			s.runBatch(b, pushesAndPops[K], opsPerPair*len(b.keys))
			pairs -= len(b.keys)
		}
		s.endRound()
	}
	s.recordRounds(s.workload.Name)
}
