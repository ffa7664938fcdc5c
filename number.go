package bli

import (
	"unsafe"

	"github.com/bli/bli/internal/rank"
)

// This file has Set and Delete for numbers under HintHash. They take the steps of write.go, each in
// one function. No code of the caller's runs in them, so they need no defer either. Together that
// makes an append half as fast again, and the other writes a fifth faster.

// setNumber is Set in an index that has a root. It releases the lock.
func (ix *Index[K, V]) setNumber(key K, val V) (old V, replaced bool) {
	r := ix.codec.Rank(rank.Bits(key))
	hash := rank.Mix(r, ix.seed)
	var p *place
	var b *bucket
	var home int
	if ix.appending && r > ix.extras.tail.rank && !ix.extras.tail.bucket.full() && ix.owns(&ix.extras.tail.bucket.node) {
		p = ix.extras.tail
		b = p.bucket
		home = b.homeOf(hash)
		p.rank, p.pos, p.digit = r, int(b.n), b.digit(r)
	} else {
		root := ix.root
		p = new(place)
		p.rank, ix.appending = r, false
		b, home = descendByRank(root, r, &p.path), root.homeOf(hash)
		p.bucket = b
		b.touchGroup(home, unsafe.Sizeof(entry[K, V]{}))
		if m := matching(*root.tagsOf(b, home), fingerprint(hash)); m != 0 {
			p.slot = m.slot(home)
			p.found = rank.Bits(entryAt[K, V](b, p.slot).key.V) == rank.Bits(key)
		}
		if !p.found {
			searchDigits(p)
			if p.tied {
				ix.bisectNumbers(p, beforeKey, p.pos, b.endOfTies(p.pos, p.n, p.digit))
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

	slot, tag := 0, fingerprint(hash) // as claim, which is too large to be inlined
	if m := b.vacancies(home); m != 0 {
		slot = m.slot(home)
	} else {
		slot, tag = b.displace(home, home)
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

// deleteNumber is Delete in an index that has a root. It releases the lock.
func (ix *Index[K, V]) deleteNumber(key K) (old V, deleted bool) {
	var p place
	root := ix.root
	p.rank = ix.codec.Rank(rank.Bits(key))
	b := descendByRank(root, p.rank, &p.path)
	b.touchGroup(root.homeOf(rank.Mix(p.rank, ix.seed)), unsafe.Sizeof(entry[K, V]{}))
	p.bucket = b
	searchDigits(&p)
	if p.tied {
		p.found = rank.Bits(entryAt[K, V](b, b.slotAt(p.pos)).key.V) == rank.Bits(key)
		if !p.found {
			ix.bisectNumbers(&p, beforeKey, p.pos, b.endOfTies(p.pos, p.n, p.digit))
		}
	}
	if p.found {
		old = entryAt[K, V](b, b.slotAt(p.pos)).val.V
		b = ix.erase(&p.path, b, p.pos)
		if b.sparse() {
			ix.shrink(&p.path, b)
		}
	}
	ix.unlock()
	return old, p.found
}
