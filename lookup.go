package bli

import (
	"unsafe"

	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// This file has the H-lookup. It probes the key's home group, where the first slot with the key's
// fingerprint is nearly always the key's, and then the rest of the block. Whatever the probe leaves open
// goes to getListed.

// guess returns the first slot of b whose tag suits a key. If there is none, it returns the complement
// of the home group instead.
func (s *shape) guess(b *bucket, home int, hash uint64) (slot int) {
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

// probeNumberGo is probeNumber: the descent and the guess for a number under HintHash.
func probeNumberGo(root *node, r, seed uint64, entrySize uintptr) (b *bucket, state uint64, slot int) {
	b = descendGo(root, r, new(path))
	hash := rank.Mix(r, seed)
	v, home := glance(b), root.homeOf(hash)
	cpu.Prefetch(b.startOfGroup(home, entrySize))
	return b, v.state, root.guess(b, home, hash)
}

// A lookup is a key's D-Bucket, with its home group there and its hash.
type lookup struct {
	bucket *bucket
	home   int
	hash   uint64
}

// get looks a key up under a root, by the quick way if the epoch stands still.
func (ix *Index[K, V]) get(root *node, epoch uint64, key K) (stored K, val V, found bool) {
	switch {
	case root == nil:
		ix.keyOrder()
		return stored, val, false
	case Hint(ix.hint) == noHash:
		return ix.getUnhashed(root, epoch, key)
	}
	return ix.probe(root, epoch, ix.route(root, key), key)
}

// probe finishes a lookup that has set out from a root after loading the epoch.
func (ix *Index[K, V]) probe(root *node, epoch uint64, l lookup, key K) (stored K, val V, found bool) {
	b, t := l.bucket, fingerprint(l.hash)
	v := glance(b)
	cpu.Prefetch(b.startOfGroup(l.home, unsafe.Sizeof(entry[K, V]{})))
	for i := range root.reach(l.home) {
		group := l.home ^ i
		for m := matching(shared.Load64(root.tagsOf(b, group)), t); m != 0; m &= m - 1 {
			e := entryAt[K, V](b, m.slot(group))
			k, value := shared.Load(&e.key), shared.Load(&e.val)
			if v.holds() && ix.still(epoch) && ix.order.Load().Compare(key, k) == 0 {
				return k, value, true
			}
		}
		t = nearTag(l.home, l.hash)
	}
	if !b.overflowed(l.home) && v.holds() && ix.still(epoch) {
		return stored, val, false
	}
	return ix.getListed(root, epoch, b, key)
}

// getUnhashed is a lookup under an order without a Hash, which has only the directory to go by.
func (ix *Index[K, V]) getUnhashed(root *node, epoch uint64, key K) (stored K, val V, found bool) {
	var p place
	ix.locate(root, &p, &cut[K]{key: key, side: beforeKey}, forward)
	if p.found {
		if k, v := ix.listed(p.bucket, p.pos).load(); p.holds() && ix.still(epoch) {
			return k, v, true
		}
	} else if p.holds() && ix.still(epoch) {
		return stored, val, false
	}
	return ix.getListed(root, epoch, p.bucket, key)
}

// route starts a lookup under an order with a Hash, by the quick way.
func (ix *Index[K, V]) route(root *node, key K) lookup {
	if ix.kind == keys.Encoded && Hint(ix.hint) == HintHash && ix.order.Load().Short != nil {
		if code := ix.order.Load().Short(key); code.Len > 0 {
			hash := code.Hash(ix.seed)
			return lookup{descendByShort(root, code, new(path)), root.homeOf(hash), hash}
		}
	}
	var p place
	b := ix.descend(root, &cut[K]{key: key, side: beforeKey}, &p, needsHash)
	if Hint(ix.hint) == HintHash {
		return lookup{b, root.homeOf(p.hash), p.hash}
	}
	return lookup{b, ix.hintedHome(b, ix.hintWord(key, p.hash)), p.hash}
}

// getListed is the careful path of a lookup, for a far key or beside the writer. It allocates
// nothing. It keeps to its root, so that a batch sees all of a transaction or none.
func (ix *Index[K, V]) getListed(root *node, epoch uint64, b *bucket, key K) (stored K, val V, found bool) {
	c := cut[K]{key: key, side: beforeKey}
	var p place
	p.size = root.size()
	if ix.kind != keys.Number {
		ix.approach(root, b, false)
	}
	k, v, found := ix.getIn(b, &p, &c)
	if !found && !ix.still(epoch) {
		k, v, found = ix.getIn(ix.descendCarefully(root, &c, &p.path), &p, &c)
	}
	if ix.hasEnded() { // the nodes of a transaction have passed to its index, with that one's writes
		return stored, val, false
	}
	return k, v, found
}

// getIn looks the key of c up in b as of one instant, wherever the writer is.
func (ix *Index[K, V]) getIn(b *bucket, p *place, c *cut[K]) (key K, val V, found bool) {
	for r := (retries{}); !ix.hasEnded(); ix.retryInBucket(&r) {
		s := ix.sightPatiently(b)
		var k K
		var v V
		e := ix.nearestIn(s, p, c, forward)
		mayMatch := e != nil && (p.found || s.pending)
		if mayMatch {
			k, v = e.load()
		}
		if ix.sight(b) != s {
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
