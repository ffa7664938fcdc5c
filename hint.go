package bli

import (
	"math"
	"strconv"
	"unsafe"

	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// This file has the hints, which give each key a home group in its D-Bucket, and the two operations
// that go by them: the paper's H-lookup and H-insert.

// A Hint suggests where in its D-Bucket a key belongs. A key that finds that place full
// takes a little longer to look up. For keys that are not numbers, HintCL and HintMod work on the
// key's hash.
type Hint int

const (
	// HintHash is a hash with a random seed for each index. It suits all keys.
	HintHash Hint = iota
	// HintCL is a seeded hash by carry-less multiplication.
	HintCL
	// HintMod is the key modulo the bucket's size. Keys with a common stride collide.
	HintMod
	// HintLinear is the key's place on the line through the bucket's first and
	// last keys. Clustered keys collide.
	HintLinear
	// HintNone sends every key to the first slots, so nearly all lookups search the directory.
	HintNone
)

// noHash stands in for the hint under an order without a Hash. Lookups then use the directory
// alone.
const noHash Hint = 255

// String returns the name of the constant.
func (h Hint) String() string {
	if h < HintHash || h > HintNone {
		return "Hint(" + strconv.Itoa(int(h)) + ")"
	}
	return [...]string{"HintHash", "HintCL", "HintMod", "HintLinear", "HintNone"}[h]
}

// homeOf returns the home group of a key under HintHash.
func (s *shape) homeOf(hash uint64) int { return rank.Scale(hash, int(s.groups)) }

// hintWord returns the word from which a hint other than HintHash works out a key's home: its rank
// if it is a number or the hint is HintLinear, and otherwise its hash.
func (ix *Index[K, V]) hintWord(key K, hash uint64) uint64 {
	switch {
	case ix.isNumber(key):
		return ix.codec.Rank(rank.Bits(key))
	case ix.layout.hasLine && ix.hasRanks():
		return ix.order.Load().Rank(key)
	}
	return hash
}

// homeIn returns the home group in b of a key with a hash.
func (ix *Index[K, V]) homeIn(b *bucket, key K, hash uint64) int {
	if Hint(ix.hint) == HintHash {
		return b.homeOf(hash)
	}
	return ix.hintedHome(b, ix.hintWord(key, hash))
}

// hintedHome returns the home group in b of a hintWord, under any hint but HintHash. Without a hash
// a key has no home, and goes after the slots that are filled.
func (s *settings) hintedHome(b *bucket, word uint64) int {
	switch Hint(s.hint) {
	case HintCL:
		hi, lo := cpu.CLMul(word, s.seed|1)
		hi, lo = cpu.CLMul(hi^lo, rank.Golden)
		return b.homeOf(hi ^ lo)
	case HintMod:
		return int(word%uint64(b.slots())) / groupSize
	case HintLinear:
		line := b.line(s.layout)
		return b.homeOf((word - line.base) * line.step)
	case noHash:
		return b.afterFilled()
	}
	return 0
}

// keepsHomes reports whether a key has the same home in all buckets of one class.
func (s *settings) keepsHomes() bool { return Hint(s.hint) != HintLinear && s.hasHashes() }

// A line is the model of HintLinear. Keys beyond its two ends wrap around.
type line struct{ base, step uint64 }

// lineThrough returns the line that spreads the words from first to last over all the groups.
func lineThrough(first, last uint64) line {
	return line{base: first, step: math.MaxUint64 / max(last-first, 1)}
}

// The H-lookup searches the key's home group, where the first slot with the key's fingerprint is
// nearly always the key's, and then the rest of the block. Whatever the tags leave open goes to
// getSlow.

// firstCandidate returns the first slot of b whose tag suits a key. If there is none, it returns
// ^home, which is negative.
func (s *shape) firstCandidate(b *bucket, home int, hash uint64) (slot int) {
	if m := matching(shared.Load64(s.tagsOf(b, home)), fingerprint(hash)); m != 0 {
		return m.slot(home)
	}
	if s.reach(home) == blockSize {
		t, first := nearTag(home, hash), home&^(blockSize-1)
		for group := first; group < first+blockSize; group++ {
			if m := matching(shared.Load64(s.tagsOf(b, group)), t); m != 0 {
				return m.slot(group)
			}
		}
	}
	return ^home
}

// lookUpNumberGo descends to the D-Bucket of a number with the rank r, under HintHash. It returns
// that with its state and the result of firstCandidate. It is the portable lookUpNumber.
func lookUpNumberGo(
	root *node, r, seed uint64, entrySize uintptr,
) (b *bucket, state uint64, slot int) {
	b = descendGo(root, r, new(path))
	hash := rank.Mix(r, seed)
	v, home := beginRead(b), root.homeOf(hash)
	cpu.Prefetch(b.startOfGroup(home, entrySize))
	return b, v.state, root.firstCandidate(b, home, hash)
}

// A lookup is a key's D-Bucket, with its home group there and its hash.
type lookup struct {
	bucket *bucket
	home   int
	hash   uint64
}

// get looks a key up under a root, which was loaded after the epoch. It stays on the fast path
// unless the key may be far, or a write or an SMO comes between.
func (ix *Index[K, V]) get(root *node, epoch uint64, key K) (stored K, val V, found bool) {
	switch {
	case root == nil:
		ix.mustHaveOrder()
		return stored, val, false
	case !ix.hasHashes():
		return ix.getUnhashed(root, epoch, key)
	}
	return ix.searchGroups(root, epoch, ix.route(root, key), key)
}

// searchGroups finishes a lookup by the tags of the key's home group, and then those of its block.
func (ix *Index[K, V]) searchGroups(
	root *node, epoch uint64, l lookup, key K,
) (stored K, val V, found bool) {
	b, t := l.bucket, fingerprint(l.hash)
	v := beginRead(b)
	cpu.Prefetch(b.startOfGroup(l.home, unsafe.Sizeof(entry[K, V]{})))
	for i := range root.reach(l.home) {
		group := l.home ^ i // the home first, and then the others of its block
		// Same as: for each slot of the group whose tag may be t
		for m := matching(shared.Load64(root.tagsOf(b, group)), t); m != 0; m &= m - 1 {
			e := entryAt[K, V](b, m.slot(group))
			k, value := shared.Load(&e.key), shared.Load(&e.val)
			// The epoch matters to a hit only in a transaction that has ended: see getSlow.
			if v.valid() && ix.epochUnchanged(epoch) && ix.order.Load().Compare(key, k) == 0 {
				return k, value, true
			}
		}
		t = nearTag(l.home, l.hash)
	}
	// A miss counts only if no key of this group overflowed, and no write or SMO came between.
	if !b.overflowed(l.home) && v.valid() && ix.epochUnchanged(epoch) {
		return stored, val, false
	}
	return ix.getSlow(root, epoch, b, key)
}

// getUnhashed is a lookup under an order without a Hash, which has only the directory to go by.
func (ix *Index[K, V]) getUnhashed(
	root *node, epoch uint64, key K,
) (stored K, val V, found bool) {
	var p place
	ix.locate(root, &p, &bound[K]{key: key, side: beforeKey}, forward)
	if p.found {
		if k, v := ix.entryAtPos(p.bucket, p.pos).load(); p.valid() && ix.epochUnchanged(epoch) {
			return k, v, true
		}
	} else if p.valid() && ix.epochUnchanged(epoch) {
		return stored, val, false
	}
	return ix.getSlow(root, epoch, p.bucket, key)
}

// route descends by the fast way to the D-Bucket of a key, and works out its hash and its home
// there. The order must have a Hash.
func (ix *Index[K, V]) route(root *node, key K) lookup {
	if ix.hasCodes() && Hint(ix.hint) == HintHash && ix.order.Load().Short != nil {
		if code := ix.order.Load().Short(key); code.Len > 0 {
			hash := code.Hash(ix.seed)
			return lookup{descendByShort(root, code, new(path)), root.homeOf(hash), hash}
		}
	}
	var p place
	b := ix.descend(root, &bound[K]{key: key, side: beforeKey}, &p, needsHash)
	if Hint(ix.hint) == HintHash {
		return lookup{b, root.homeOf(p.hash), p.hash}
	}
	return lookup{b, ix.hintedHome(b, ix.hintWord(key, p.hash)), p.hash}
}

// getSlow is the slow path of a lookup, for a far key or beside the writer. It allocates
// nothing. It keeps to its root, so that a batch sees all of a transaction or none.
func (ix *Index[K, V]) getSlow(
	root *node, epoch uint64, b *bucket, key K,
) (stored K, val V, found bool) {
	c := bound[K]{key: key, side: beforeKey}
	var p place
	p.size = root.size()
	if !ix.isNumber(key) {
		ix.prefetchForSearch(root, b, false)
	}
	k, v, found := ix.getIn(b, &p, &c)
	if !found && !ix.epochUnchanged(epoch) {
		k, v, found = ix.getIn(ix.descendSlow(root, &c, &p.path), &p, &c)
	}
	// The nodes of a transaction that has ended belong to its index, and may show later writes.
	if ix.hasEnded() {
		return stored, val, false
	}
	return k, v, found
}

// getIn looks the key of c up in b as of one instant, wherever the writer is.
func (ix *Index[K, V]) getIn(b *bucket, p *place, c *bound[K]) (key K, val V, found bool) {
	for r := (retries{}); !ix.hasEnded(); ix.retryInBucket(&r) {
		s := ix.readPhasePatiently(b)
		var k K
		var v V
		e := ix.nearestIn(s, p, c, forward)
		mayMatch := e != nil && (p.found || s.pending)
		if mayMatch {
			k, v = e.load()
		}
		if ix.readPhase(b) != s {
			continue
		}
		r.end()
		if mayMatch && (!s.pending || ix.order.Load().Compare(c.key, k) == 0) {
			return k, v, true
		}
		break
	}
	return key, val, false
}

// insert is the H-insert: it adds a key, which is absent, at its place.
func (ix *Index[K, V]) insert(p *place, key K, val V) {
	key = ix.order.Load().Stored(key)
	b := p.bucket
	if b == nil || b.full() || !ix.owns(&b.node) {
		b = ix.makeRoom(p, key)
	}
	slot, tag := b.claim(p.home, p.hash)
	shared.Store32(&b.top, max(b.top, uint32(slot)))
	entryAt[K, V](b, slot).store(ix.layout, key, val)
	ix.publish(p, slot, tag)
	if !p.isTail && p.pos == int(b.n)-1 {
		ix.noteEnd(p)
	}
	if p.tied {
		ix.noteTie(&p.path, b)
	}
}

// findHome returns the home group in b of a key whose hash is in p, and notes its hintWord in p. It
// takes the shape from n, a node that is already in the cache.
func (ix *Index[K, V]) findHome(n *node, b *bucket, p *place, key K) int {
	if Hint(ix.hint) == HintHash {
		return n.homeOf(p.hash)
	}
	p.word = ix.hintWord(key, p.hash)
	return ix.hintedHome(b, p.word)
}

// claim returns a free slot, in the home group if that has one, and the tag that the slot should
// get. The bucket must not be full.
func (b *bucket) claim(home int, hash uint64) (slot int, t tag) {
	if m := b.vacancies(home); m != 0 {
		return m.slot(home), fingerprint(hash)
	}
	return b.displace(home, hash)
}

// afterFilled returns the first group with a free slot, provided that the entries fill the first
// slots. They do if no key has a home, or if all have the same.
func (b *bucket) afterFilled() int { return (spareSlot + 1 + int(b.n)) / groupSize }

// displace returns a free slot and its tag for a key whose home is full. It prefers the same block.
// Otherwise the key is far, and it sets the overflow bit of the home.
func (b *bucket) displace(home int, hash uint64) (slot int, t tag) {
	for i := 1; i < b.reach(home); i++ {
		if m := b.vacancies(home ^ i); m != 0 {
			pause.At("near")
			return m.slot(home ^ i), nearTag(home, hash)
		}
	}
	shared.Store32(&b.overflows, b.overflows|overflowBit(home)) // sends lookups on to the directory
	pause.At("overflow")
	for group := b.afterFilled(); ; group++ {
		if group == int(b.groups) {
			group = 0
		}
		if m := b.vacancies(group); m != 0 {
			return m.slot(group), farTag(home)
		}
	}
}

// noteEnd is called after an insert at the end of the D-Bucket of p. If that is the last bucket, it
// becomes the tail, where the next insert looks first.
func (t *tree) noteEnd(p *place) {
	if t.extras == nil || !p.isTail && !p.path.isLast() {
		return
	}
	if t.extras.tail == nil {
		t.extras.tail = new(place)
	}
	tail := t.extras.tail
	if tail.bucket != p.bucket {
		tail.bucket = p.bucket
		tail.path = p.path
		tail.isTail = true
	}
	tail.rank, t.appending = p.rank, true
}
