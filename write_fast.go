package bli

import (
	"unsafe"

	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/rank"
)

// This file has the bodies of Set and Delete. Each has a fast path for numbers under HintHash, with
// the steps of write.go written out in one function, and a slow path for all other keys.

// setFast locks the index and sets the value of key. For a number under HintHash, it takes the
// steps of find and insert itself. No code of the caller's runs then, so it needs no defer either.
// Together that makes an append half as fast again, and an insert a fifth faster.
func (ix *Index[K, V]) setFast(key K, val V) (old V, replaced bool) {
	ix.mutex.Lock()
	if ix.mustHeed() {
		ix.admit()
	}
	if !ix.isDirect(key) || ix.root == nil {
		return ix.setSlow(key, val)
	}
	r := ix.codec.Rank(rank.Bits(key))
	hash := rank.Mix(r, ix.seed)
	var p *place
	var b *bucket
	var home int
	if ix.appending && r > ix.extras.tail.rank && !ix.extras.tail.bucket.full() {
		// The key is the greatest of all, and the last D-Bucket has room, so there is no search.
		p = ix.extras.tail
		b = p.bucket
		home = b.homeOf(hash)
		p.rank = r
		p.pos = int(b.n)
		p.partialKey = b.partialKey(r)
	} else {
		root := ix.root
		p = new(place) // does not escape, and so is on the stack, as the descent needs
		p.rank, ix.appending = r, false
		b, home = descendByRank(root, r, &p.path), root.homeOf(hash)
		p.bucket = b
		if root.isLarge() {
			cpu.Prefetch(b.startOfGroup(home, unsafe.Sizeof(entry[K, V]{})))
		}
		if m := matching(*root.tagsOf(b, home), fingerprint(hash)); m != 0 {
			p.slot = m.slot(home)
			p.found = rank.Bits(entryAt[K, V](b, p.slot).key.V) == rank.Bits(key)
		}
		if !p.found {
			searchPartialKeys(p)
			if p.tied {
				ix.breakTieOfNumbers(p, beforeKey)
				p.slot = b.slotAt(min(p.pos, p.n-1))
			}
		}
		if p.found {
			old = entryAt[K, V](b, p.slot).val.V
			ix.overwrite(p, val)
			ix.unlock()
			return old, true
		}
		if b.full() || !ix.owns(&b.node) {
			p.hash = hash
			b = ix.makeRoom(p, key)
			home = p.home
		}
	}

	// Same as: slot, tag := b.claim(home, hash), which is too large to be inlined.
	slot, tag := 0, fingerprint(hash)
	if m := b.vacancies(home); m != 0 {
		slot = m.slot(home)
	} else {
		slot, tag = b.displace(home, hash)
	}
	entryAt[K, V](b, slot).store(ix.layout, key, val)
	ix.publish(p, slot, tag)
	if !p.isTail && p.pos == int(b.n)-1 {
		ix.noteEnd(p)
	}
	if p.tied {
		ix.noteTie(&p.path, b)
	}
	ix.unlock()
	return old, false
}

// setSlow sets the value of a key of any kind. It releases the lock, which the caller holds.
func (ix *Index[K, V]) setSlow(key K, val V) (old V, replaced bool) {
	defer ix.unlock()
	var room place
	p := ix.find(&room, key, true)
	if !p.found {
		ix.insert(p, key, val)
		return old, false
	}
	old = entryAt[K, V](p.bucket, p.slot).val.V
	ix.overwrite(p, val)
	return old, true
}

// deleteFast locks the index and deletes key. For a number under HintHash, it takes all the steps
// itself. It needs the key's position, so it searches the directory and not the tags.
func (ix *Index[K, V]) deleteFast(key K) (old V, deleted bool) {
	ix.mutex.Lock()
	if ix.mustHeed() {
		ix.admit()
	}
	if !ix.isDirect(key) || ix.root == nil {
		return ix.deleteSlow(key)
	}
	var p place
	root := ix.root
	p.rank = ix.codec.Rank(rank.Bits(key))
	b := locateByRank(root, p.rank, &p)
	home := root.homeOf(rank.Mix(p.rank, ix.seed))
	cpu.Prefetch(b.startOfGroup(home, unsafe.Sizeof(entry[K, V]{})))
	p.bucket = b
	if p.tied {
		p.found = rank.Bits(entryAt[K, V](b, b.slotAt(p.pos)).key.V) == rank.Bits(key)
		if !p.found {
			ix.breakTieOfNumbers(&p, beforeKey)
		}
	}
	if p.found {
		old = entryAt[K, V](b, b.slotAt(p.pos)).val.V
		b = ix.erase(&p.path, b, p.pos)
		if b.shouldShrink() {
			ix.shrink(&p.path, b)
		}
	}
	ix.unlock()
	return old, p.found
}

// deleteSlow deletes a key of any kind. It releases the lock, which the caller holds.
func (ix *Index[K, V]) deleteSlow(key K) (old V, deleted bool) {
	defer ix.unlock()
	var room place
	p := ix.find(&room, key, false)
	if !p.found {
		return old, false
	}
	old = entryAt[K, V](p.bucket, p.slot).val.V
	ix.remove(&p.path, p.bucket, p.position())
	return old, true
}
