package bench

// The workloads of this file keep s.n entries on a line of keys that has no end,
// such as deadlines or prices, and write near its ends.

// startLine opens locked stores on an empty line.
func startLine(s *session[uint64]) {
	s.keys = nil
	s.start(s.impls, s.open)
	lock(s)
}

// reach extends the line to rank, with keys like timestamps, and returns rank.
func reach(s *session[uint64], rank int) int {
	const epoch, tick = 1_700_000_000_000_000_000, 1000
	for r := len(s.keys); r <= rank; r++ {
		s.keys, s.vals = append(s.keys, epoch+uint64(r)*tick+s.rand.Uint64N(tick)), append(s.vals, 0)
	}
	return rank
}

// steady fills the stores with s.n calls of fill, and times rounds of steps after
// one that is not timed. A step takes about ops operations.
func steady(s *session[uint64], ops int, fill, step func(*batch[uint64])) {
	s.prepare(s.batchOf(s.n, fill), store[uint64].set)
	s.prepare(s.batchOf(1+s.Ops/ops, step), mix[uint64])
	s.roundsOf(1+s.Ops/ops, mix[uint64], step)
	s.spotCheck()
}

// timers counts a PopMin with its Set as one operation.
func timers(s *session[uint64], deadline func(now int) int) {
	startLine(s)
	now := 0
	arm := func(b *batch[uint64]) { b.set(deadline(now)) }
	steady(s, 1, arm, func(b *batch[uint64]) {
		b.min(opPopMin)
		now = s.low
		arm(b)
		b.count--
	})
}

func timerFIFO(s *session[uint64]) {
	timers(s, func(int) int { return reach(s, len(s.keys)) })
}

func timerRandom(s *session[uint64]) {
	timers(s, func(now int) int {
		for {
			if r := reach(s, now+1+s.rand.IntN(8*s.n)); s.vals[r] == 0 {
				return r
			}
		}
	})
}

// window counts the appends with the Clear that follows them as one operation.
func window(length int) func(*session[uint64]) {
	return func(s *session[uint64]) {
		startLine(s)
		push := func(b *batch[uint64]) { b.set(reach(s, len(s.keys))) }
		steady(s, 1+length/2, push, func(b *batch[uint64]) {
			for range length {
				push(b)
			}
			for range length {
				s.drop(s.lowest())
			}
			b.add(opExpire, s.keys[s.lowest()], 0)
			b.want = b.want.point(uint64(length), true)
			b.count -= length
		})
	}
}

// orderBook is one side of a book. Orders come, change and go near a price that
// wanders, trades take the best level, and readers ask for the best one or ten.
func orderBook(s *session[uint64]) {
	const spread = 30 // the mean distance of an order from the price, in levels
	startLine(s)
	price := 2 * spread
	steady(s, 1, func(b *batch[uint64]) { b.set(reach(s, max(price, len(s.keys)+s.rand.IntN(2)))) }, func(b *batch[uint64]) {
		price = min(max(price+s.rand.IntN(3)-1, 0), 4*spread)
		level := reach(s, price+int(s.rand.ExpFloat64()*spread))
		switch dice := s.rand.IntN(100); {
		case dice < 45 || s.size == 0:
			b.set(level)
		case dice < 70:
			b.remove(level)
		case dice < 75:
			b.min(opPopMin)
		case dice < 95:
			b.min(opMin)
		default:
			b.length = 10
			b.scan(opScan, 0)
		}
	})
}
