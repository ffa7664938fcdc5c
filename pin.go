package bli

import (
	"runtime"
	"sync/atomic"
	"time"

	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/shared"
)

// This file has the writer's lock, and what a reader does when writes keep spoiling its tries.
//
// Such a reader first asks the writer to pause before its next write. That is only a favour: the
// writer waits for a bounded time, and the reader checks what it reads as always.
//
// If that does not help, the reader asks for a pin. The writer then hands over its present root, and
// from there on copies those nodes before it changes them, as it does after Clone. That is costly, so
// it comes last. The reader goes on trying meanwhile, and so never depends on the writer.

// The word tree.requests has these parts:
//
//	| round: 10 bits | readers that want a pause: 20 bits | txEnded | pinWanted |
const (
	pinWanted = 1 << 0 // a reader wants the present nodes left alone
	txEnded   = 1 << 1 // the tree is that of a transaction which is over

	onePause  = 1 << 2 // for each reader that wants a pause
	pauseBits = oneRound - onePause

	// The writer starts a new round when its patience ends, which cancels the pauses of the last.
	oneRound  = 1 << 22
	roundBits = 1<<32 - oneRound
)

const (
	pauseAfter = 2  // spoiled tries
	pinAfter   = 10 // the write in progress may still spoil several
)

// A pin is where the writer puts one fixed state, for all the readers that have asked.
type pin struct{ state atomic.Pointer[contents] }

// retries counts the spoiled tries of one read. The read must call end once a try has succeeded.
type retries struct {
	spoiled int
	pausing *tree  // whose writer has been asked to pause, if any
	round   uint32 // in which it was asked
	pin     *pin
}

// spoil counts a spoiled try, and asks the writer of t for a pause once there have been a few. It
// reports whether it is time for a pin instead.
func (r *retries) spoil(t *tree) (needsPin bool) {
	r.spoiled++
	if r.pausing != nil && t.requests.Load()&roundBits != r.round {
		r.spoiled = pinAfter // the writer has lost patience
	}
	switch {
	case r.spoiled >= pinAfter:
		r.end()
		return true
	case r.spoiled == pauseAfter:
		r.pausing = t
		r.round = t.requests.Add(onePause) & roundBits
	}
	return false
}

// end lets the writer go on. If a panic skips it, the writer waits out its patience once.
func (r *retries) end() {
	if r.pausing != nil {
		r.endPause()
	}
}

// endPause takes back the request for a pause, unless the writer has cancelled it.
func (r *retries) endPause() {
	requests := &r.pausing.requests
	r.pausing = nil
	for {
		old := requests.Load()
		isCancelled := old&roundBits != r.round || old&pauseBits == 0
		if isCancelled || requests.CompareAndSwap(old, old-onePause) {
			return
		}
	}
}

// retryInBucket follows a spoiled try of a read that keeps to one D-Bucket. It needs no root, only
// that the bucket stops changing, and so it allocates nothing.
func (t *tree) retryInBucket(r *retries) {
	if r.spoil(t) {
		t.requests.Or(pinWanted)
	}
}

// retry follows a spoiled try of any other read. It returns the index for the next one: ix, or a
// pinned state of it.
func (ix *Index[K, V]) retry(r *retries) *Index[K, V] {
	if !r.spoil(&ix.tree) {
		return ix
	}
	if r.pin == nil {
		r.pin = ix.askForPin()
	}
	if state := r.pin.state.Load(); state != nil {
		return ix.fixedAt(*state)
	}
	return ix
}

// retryAfterWrite follows a spoiled try of a read that goes by the version of the whole tree. Beyond
// what retry does, it waits for the stores of a write in progress, among which none of the caller's
// code runs.
func (ix *Index[K, V]) retryAfterWrite(r *retries) *Index[K, V] {
	ix = ix.retry(r)
	writes, epoch := shared.Load64(&ix.writes), shared.Load64(&ix.epoch)
	for waits := 0; (writes|epoch)%2 == 1 && ix.versionUnchanged(writes+epoch); waits++ {
		waitForWriter(waits)
	}
	return ix
}

// spinsPerYield is how often a goroutine looks at a word before it lets another have its processor.
const spinsPerYield = 4096

// waitForWriter is one turn of a loop that waits for a write to end.
func waitForWriter(turn int) {
	const yieldsBeforeSleep = 64
	pause.At(pause.Wait)
	switch {
	case turn < spinsPerYield:
	case turn < spinsPerYield+yieldsBeforeSleep:
		runtime.Gosched()
	default:
		time.Sleep(50 * time.Microsecond)
	}
}

// askForPin returns a pin that the writer will fill before its next write.
func (t *tree) askForPin() *pin {
	for {
		p := t.pin.Load()
		if p == nil {
			p = new(pin)
			if !t.pin.CompareAndSwap(nil, p) {
				continue
			}
		}
		pause.At(pause.Load)
		t.requests.Or(pinWanted)
		return p
	}
}

// fixedAt returns an index with a pinned state of ix. It owns none of the nodes.
func (ix *Index[K, V]) fixedAt(state contents) *Index[K, V] {
	const beyondAll = 1 << 62 // generations that a writer can reach
	other := ix.blank()
	other.gen, other.oldest = beyondAll, beyondAll
	other.root = state.root
	other.commits = uint64(state.count) << countShift
	return other
}

// snapshot returns an index with one fixed state of ix. Unlike Clone it never blocks on the lock, whose
// holder may be about to enter a callback.
func (ix *Index[K, V]) snapshot() *Index[K, V] {
	if ix.order.Load() == nil {
		return new(Index[K, V])
	}
	var p *pin
	for waits := 0; ; waits++ {
		if ix.mutex.TryLock() {
			return ix.cloneAndUnlock()
		}
		if p == nil {
			p = ix.askForPin()
		}

		// In a read-only section the writer cannot fill the pin, but the tree stands still, and the
		// writer will heed the pin before it writes again.
		readOnly := shared.Load32(&ix.readOnly)
		state := contents{ix.loadRoot(), ix.loadCount()}
		wasReadOnly := readOnly%2 == 1 && shared.Load32(&ix.readOnly) == readOnly
		if filled := p.state.Load(); filled != nil {
			return ix.fixedAt(*filled)
		}
		if wasReadOnly {
			return ix.fixedAt(state)
		}
		waitForWriter(waits)
	}
}

// lock makes the caller the writer. It is too large to be inlined, so the hottest writes spell it out.
func (t *tree) lock() {
	t.mutex.Lock()
	if t.mustHeed() {
		t.admit()
	}
}

func (t *tree) unlock() { t.mutex.Unlock() }

// mustHeed reports whether admit has to come between the lock and a write.
func (t *tree) mustHeed() bool { return t.requests.Load()&^roundBits != 0 || t.isCopy() }

// isCopy reports whether t is a deep copy that was made by reflection. It is for the holder of the lock.
func (t *tree) isCopy() bool { return t.layout != nil && t.layout.isCopy() }

// admit releases the lock and panics if t must not be written. Otherwise it heeds the readers.
func (t *tree) admit() {
	t.refuseCopy()
	if t.hasEnded() {
		t.unlock()
		panic("bli: a write to tx after its Apply has returned: write inside the function, or to the index itself")
	}
	t.heedRequests()
}

// refuseCopy releases the lock and panics, if t is a deep copy.
func (t *tree) refuseCopy() {
	if t.isCopy() {
		t.unlock()
		panic(deepCopy)
	}
}

// hasEnded reports whether t is that of a transaction which is over.
func (t *tree) hasEnded() bool { return t.requests.Load()&txEnded != 0 }

// heedRequests does what readers have asked of the writer.
func (t *tree) heedRequests() {
	t.pauseForReaders()
	if t.requests.Load()&pinWanted == 0 {
		return
	}
	t.requests.And(^uint32(pinWanted))
	pause.At("pin")
	if p := t.pin.Load(); p != nil {
		p.state.Store(&contents{t.root, t.count()})
		pause.At("pin")
		t.pin.Store(nil)
	}
	t.disown()
}

// pauseForReaders waits until no reader wants a pause, but for no more than about mostPause. A pin
// would cost the writer of a large index more than that.
func (t *tree) pauseForReaders() {
	const mostPause = 100 * time.Microsecond
	mostTurns := 32 * spinsPerYield // in case the clock stands still, as it does in a test's bubble
	if pause.Enabled {
		mostTurns = 16
	}
	var start time.Time
	for turn := 1; ; turn++ {
		requests := t.requests.Load()
		switch {
		case requests&pauseBits == 0:
			return
		case turn > mostTurns:
			// Same as: requests.pauses = 0; requests.round++.
			t.requests.CompareAndSwap(requests, requests&^pauseBits+oneRound)
		case turn == spinsPerYield:
			start = time.Now()
		case turn%spinsPerYield == 0:
			runtime.Gosched()
			if time.Since(start) > mostPause {
				mostTurns = turn
			}
		}
		pause.At("pause")
	}
}

// beginReadOnly starts a read-only section, in which the writer keeps the lock but leaves the tree alone.
// It comes before a callback or other long work. Meanwhile, a snapshot can be had without the lock.
func (t *tree) beginReadOnly() {
	if readOnly := atomic.LoadUint32(&t.readOnly); readOnly%2 == 0 {
		shared.Store32(&t.readOnly, readOnly+1) // publishes the tree to snapshot
	}
}

// endReadOnly ends a read-only section, if there is one. It must come before the next write.
//
//go:noinline
func (t *tree) endReadOnly() {
	if atomic.LoadUint32(&t.readOnly)%2 == 1 {
		atomic.AddUint32(&t.readOnly, 1)
		t.heedRequests()
	}
}

func (t *tree) endReadOnlyAndUnlock() {
	t.endReadOnly()
	t.unlock()
}

// lockToInspect keeps writers out, for a caller that will not write. It starts a read-only
// section.
func (ix *Index[K, V]) lockToInspect() {
	ix.mustHaveOrder() // panics, if it must, before the lock is taken
	ix.mutex.Lock()
	ix.refuseCopy()
	ix.ready()
	ix.beginReadOnly()
}
