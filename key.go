package bli

import (
	"math"
	"reflect"
	"strings"
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// This file tells the kinds of key apart. internal/keys sorts every order into one of
// four kinds, and no other file of this package names them:
//
//	Kind     Keys                                  A pivot is             Where ranks tie
//	Number   integers and floats                   a rank                 they are one key
//	Text     strings, and bytes under BytesOrder   the start of a key     codes, then Compare decide
//	Encoded  all else of ready-made orders         the start of a code    the same
//	Opaque   any with the caller's own Compare     the child's least key  Compare decides everything
//
// The bounds of Where have a fifth kind, Probe. The rest of the package calls the functions here,
// or asks one of the questions that follow. A few hot paths, such as route and those of
// numbers, work out ranks and hashes themselves.
//
// A new kind needs its cases here, and an answer to each question. Check the callers of those
// questions against it. If its pivots are of a new form, it needs a descent too.

// mayBeNumber reports whether a K is narrow enough to be a number. That is a constant in each
// instance, so the compiler drops the code for numbers from the instances for wider keys.
func mayBeNumber[K any](key K) bool { return unsafe.Sizeof(key) <= 8 }

// isDirect reports whether key is a number under HintHash, and so may take the fast paths.
func (ix *Index[K, V]) isDirect(key K) bool { return mayBeNumber(key) && ix.direct }

// isNumber reports whether key is a number, so that its rank identifies it.
func (ix *Index[K, V]) isNumber(key K) bool { return mayBeNumber(key) && ix.kind == keys.Number }

// hasCodes reports whether keys are routed by their codes.
func (s *settings) hasCodes() bool { return s.kind.Coded() }

// isOpaque reports whether only the caller's Compare can be trusted, so that pivots are stored
// keys.
func (s *settings) isOpaque() bool { return s.kind == keys.Opaque }

// hasRanks reports whether the order has a Rank. Without one, all partial keys are 0.
func (s *settings) hasRanks() bool { return s.ranked }

// hasHashes reports whether the order has a Hash. Without one, keys have no home group.
func (s *settings) hasHashes() bool { return Hint(s.hint) != noHash }

// isBytewise reports whether an order is known to be that of its keys' bytes.
func isBytewise[K any](order *keys.Order[K]) bool { return order.Kind == keys.Text }

// isNumeric reports whether an order is that of a number.
func isNumeric[K any](order *keys.Order[K]) bool { return order.Kind == keys.Number }

// cannotPanic reports whether an order is known to have none of the caller's code.
func cannotPanic[K any](order *keys.Order[K]) bool { return isNumeric(order) || isBytewise(order) }

// needsCompare reports whether only comparisons can place a bound, since its rank is at best an
// estimate.
func (ix *Index[K, V]) needsCompare(c *bound[K]) bool { return ix.isOpaque() || c.probe() != nil }

// setKind fills in the settings that follow from the order and the hint.
func (ix *Index[K, V]) setKind(order *keys.Order[K]) {
	if order.Hash == nil {
		ix.hint = uint8(noHash)
	}
	ix.codec = order.Codec
	ix.kind = order.Kind
	ix.ranked = order.Rank != nil
	ix.direct = order.Kind == keys.Number && Hint(ix.hint) == HintHash
	ix.directGet = ix.direct
	ix.layout = layoutFor(layoutKey{
		entry:      reflect.TypeFor[entry[K, V]](),
		prefixRoom: prefixRoom(order.Kind, order.Width),
		hasLine:    Hint(ix.hint) == HintLinear,
	})
}

// prefixRoom returns the longest prefix that a D-Bucket keeps, in bytes. width is the length of
// every code, or 0 if they vary.
func prefixRoom(kind keys.Kind, width int) int {
	const most = 64
	switch {
	case !kind.Coded():
		return 0
	case width > 0: // a rank covers the last eight bytes
		// Same as: min((width-1)/wordSize*wordSize, most)
		return min((width-1)&^(wordSize-1), most)
	}
	return most
}

// needs says what the caller of descend will want to know of a key, beyond its bucket.
type needs int

const (
	needsHash needs = 1 << iota // place.hash
	needsRank                   // place.rank, and a prefetch for the search of the bucket
)

// descend returns the D-Bucket under root that takes c, by the fast path. It notes the path in p,
// with whatever else n asks for. For a number it comes down to descendByRank, which the hottest
// callers call themselves.
func (ix *Index[K, V]) descend(root *node, c *bound[K], p *place, n needs) (b *bucket) {
	order := ix.orderOf(c)
	p.path.height, p.size = int(root.level), root.size()
	switch {
	case c.side.atEnd() || order.Kind == keys.Probe:
		return ix.descendSlow(root, c, &p.path)
	case order.Kind.Coded():
		if order.Short != nil {
			if code := order.Short(c.key); code.Len > 0 {
				if n&needsHash != 0 {
					p.hash = code.Hash(ix.seed)
				}
				b = descendByShort(root, code, &p.path)
				if n&needsRank != 0 {
					ix.prefetchForKey(root, b, p, n)
					p.rank = b.rankOfShort(code)
				}
				return b
			}
		}
		var buf keys.Buffer
		code := order.LongCode(&buf, c.key)
		// Here the empty code stands for a bound after the greatest code. See keys.Beside.
		if code == "" && order.Kind == keys.Encoded {
			p.rank = math.MaxUint64
			return p.path.start(root, backward)
		}
		if n&needsHash != 0 {
			p.hash = rank.Hash(code, ix.seed)
		}
		b = descendByCode(root, code, &p.path)
		if n&needsRank != 0 {
			ix.prefetchForKey(root, b, p, n)
			p.rank = b.rankOf(code)
		}
		buf.Release()
		return b
	case order.Kind == keys.Number:
		p.rank = order.Rank(c.key)
		b = descendByRank(root, p.rank, &p.path)
	case ix.ranked:
		p.rank = order.Rank(c.key)
		b = descendByUserRank(root, c.key, order.Compare, p)
	default:
		b = descendByPivots(root, c.key, order.Quickest(), &p.path)
	}
	if n&needsHash != 0 && order.Hash != nil {
		p.hash = order.Hash(c.key, ix.seed)
	}
	if n&needsRank != 0 {
		ix.prefetchForKey(root, b, p, n)
	}
	return b
}

// descendSlow returns the D-Bucket under n that takes c, by the slow path, which suits every kind
// of bound. It notes the path in p, and works out no rank or hash for the caller.
func (ix *Index[K, V]) descendSlow(n *node, c *bound[K], p *path) *bucket {
	if c.side.atEnd() {
		return p.start(n, c.side.inward())
	}
	order, code := ix.orderOf(c), ""
	p.height = int(n.level)
	if ix.kind == keys.Opaque {
		return descendByPivots(n, c.key, order.Quickest(), p)
	}
	if order.Kind.Coded() {
		var buf keys.Buffer
		defer buf.Release()
		code = order.Code(&buf, c.key)
		// Here the empty code stands for a bound after the greatest code. See keys.Beside.
		if code == "" && order.Kind == keys.Encoded {
			return p.start(n, backward)
		}
	}
	for level := p.height - 1; level >= 0; level-- {
		s, at := n.segment(), &p.steps[level]
		at.segment = s
		switch order.Kind {
		case keys.Number:
			n, at.lane = s.searchRank(order.Rank(c.key))
		case keys.Probe:
			n, at.lane = ix.searchLeastKeys(s, c)
		default:
			n, at.lane = s.searchTies(int(s.sbuckets)-1, s.rankOf(code), code)
		}
	}
	return n.bucket()
}

// rankIn returns the rank of a bound in b, or 0 if it has none.
func (ix *Index[K, V]) rankIn(b *bucket, c *bound[K]) uint64 {
	switch order := ix.orderOf(c); {
	case c.side.atEnd() || order.Rank == nil:
		return 0
	case mayBeNumber(c.key) && order.Kind == keys.Number:
		return ix.codec.Rank(rank.Bits(c.key))
	case order.Kind.Coded():
		if order.Short != nil {
			if code := order.Short(c.key); code.Len > 0 {
				return b.rankOfShort(code)
			}
		}
		var buf keys.Buffer
		// An empty Encoded code stands for a bound after the greatest code. See keys.Beside.
		r := uint64(math.MaxUint64)
		if code := order.LongCode(&buf, c.key); code != "" || order.Kind == keys.Text {
			r = b.rankOf(code)
		}
		buf.Release()
		return r
	default:
		return order.Rank(c.key)
	}
}

// measure returns the rank of a key in b, and its hash. Either is 0 if the order has none.
func (ix *Index[K, V]) measure(b *bucket, key K) (r, hash uint64) {
	order := ix.order.Load()
	switch {
	case ix.isNumber(key):
		r = ix.codec.Rank(rank.Bits(key))
		return r, rank.Mix(r, ix.seed)
	case ix.kind == keys.Text:
		code := rank.String(key)
		return b.rankOf(code), rank.Hash(code, ix.seed)
	case ix.kind == keys.Encoded:
		if order.Short != nil {
			if code := order.Short(key); code.Len > 0 {
				return b.rankOfShort(code), code.Hash(ix.seed)
			}
		}
		var buf keys.Buffer
		code := order.LongCode(&buf, key)
		r, hash = b.rankOf(code), rank.Hash(code, ix.seed)
		buf.Release()
		return r, hash
	}
	if order.Rank != nil {
		r = order.Rank(key)
	}
	if order.Hash != nil {
		hash = order.Hash(key, ix.seed)
	}
	return r, hash
}

// measureNew is measure for a key that is known to have the prefix of b, as those do for which a
// new bucket was fitted. For text it spares the comparison of that prefix.
func (ix *Index[K, V]) measureNew(b *bucket, key K) (r, hash uint64) {
	if ix.kind != keys.Text {
		return ix.measure(b, key)
	}
	code := rank.String(key)
	return rank.At(code, int(b.depth)), rank.Hash(code, ix.seed)
}

// fit sets the scale of the partial keys of a new bucket, to suit the keys from first to last. For
// codes it also stores the prefix that those share, after which their ranks start.
func (ix *Index[K, V]) fit(b *bucket, first, last K) {
	order := ix.order.Load()
	if !ix.kind.Coded() {
		if ix.ranked {
			b.scale(order.Rank(first), order.Rank(last))
		}
		return
	}
	var lowBuf, highBuf keys.Buffer
	low, high := order.Code(&lowBuf, first), order.Code(&highBuf, last)
	depth := rank.Shared(low[:min(len(low), ix.layout.prefixRoom)], high)
	b.depth = uint8(depth)
	if depth > 0 {
		clear(b.prefixWord()[:])
		copy(b.prefixBytes(), low)
	}
	b.scale(rank.At(low, depth), rank.At(high, depth))
	lowBuf.Release()
	highBuf.Release()
}

// renewPartialKeys works out the partial keys of a range of entries of a new bucket.
func (ix *Index[K, V]) renewPartialKeys(s entryRange) {
	if !ix.ranked {
		return
	}
	ix.prefetchKeys(s)
	order, dirEntries := ix.order.Load(), s.dirEntries()
	var buf keys.Buffer
	for i, dirEntry := range dirEntries {
		slot := dirEntry & uint32(s.slotMask)
		key := entryAt[K, V](s.bucket, int(slot)).key.V
		var r uint64
		switch {
		case mayBeNumber(key) && ix.kind == keys.Number:
			r = ix.codec.Rank(rank.Bits(key))
		case ix.kind.Coded():
			r = rank.At(order.Code(&buf, key), int(s.depth))
		default:
			r = order.Rank(key)
		}
		dirEntries[i] = s.partialKey(r) | slot
	}
	buf.Release()
}

// A pivot is the least key that a child takes.
//
// For numbers it is a rank. For codes it is a copy of as much of a code as parts the child from the
// one before. Neither depends on any stored key. Under an Opaque order a pivot has to be a key, and
// the index may keep no key that was removed. So there it is always the least key under its child,
// and changes when that does.
type pivot struct {
	ptr  unsafe.Pointer // to the bytes of a code, or to a K
	word uint64         // the length of a code, or else the rank
}

// codePivot returns the pivot of a code, whose bytes must never change.
//
// Safety: ptr keeps the bytes alive, and pivot.code rebuilds the same string from it.
func codePivot(code string) pivot {
	return pivot{unsafe.Pointer(unsafe.StringData(code)), uint64(len(code))}
}

// code returns the code of a pivot that came from codePivot, or "" for the zero pivot.
//
// Safety: ptr and word are then the data and the length of a string.
func (p pivot) code() string { return unsafe.String((*byte)(p.ptr), p.word) }

// box returns a pointer to a copy of key, for a pivot under an Opaque order.
//
// Safety: Segments have no type parameter, so the pointer has no type. Only an index with the same
// K casts it back.
func box[K any](key K) unsafe.Pointer { return unsafe.Pointer(&key) }

// pivotBetween returns the pivot for a D-Bucket that starts with least, after one that ends with
// below.
func pivotBetween[K any](order *keys.Order[K], below, least K) pivot {
	switch {
	case order.Kind == keys.Number:
		// The pivot lies halfway, which parts two runs that close in on each other.
		r := order.Rank(least)
		return pivot{word: r - (r-order.Rank(below))/2}
	case order.Kind == keys.Opaque && order.Rank == nil:
		return pivot{box(least), 0}
	case order.Kind == keys.Opaque:
		return pivot{box(least), order.Rank(least)}
	}
	// Take the shortest prefix of the code of least that is greater than the code of below.
	var belowBuf, leastBuf keys.Buffer
	code := order.Code(&leastBuf, least)
	code = code[:min(rank.Shared(order.Code(&belowBuf, below), code)+1, len(code))]
	code = strings.Clone(code)
	belowBuf.Release()
	leastBuf.Release()
	return codePivot(code)
}

// reachesPivot reports whether a key with a rank and a code is at least a pivot, given that no
// stored key lies between the two.
func (s *settings) reachesPivot(r uint64, code string, p pivot) bool {
	return s.kind == keys.Number && r >= p.word || s.kind.Coded() && code >= p.code()
}

// newPivotKeys returns the array in which a Segment keeps its pivots, beyond their ranks: a string
// for a code, a *K under an Opaque order, and nothing for a number.
//
// Safety: segment.code and segment.box cast the pointer back to the type that it has here.
func (s *settings) newPivotKeys(lanes int) unsafe.Pointer {
	switch {
	case s.kind.Coded():
		return unsafe.Pointer(&make([]string, lanes)[0])
	case s.kind == keys.Opaque:
		return unsafe.Pointer(&make([]unsafe.Pointer, lanes)[0])
	}
	return nil
}

// code returns the address of the pivot in a lane, for keys with codes.
//
// Safety: for those, newPivotKeys has made s.keys an array with a string for each lane.
func (s *segment) code(lane int) *string { return element((*string)(s.keys), lane) }

// box returns the address of the pivot in a lane, under an Opaque order.
//
// Safety: for that, newPivotKeys has made s.keys an array with a pointer for each lane.
func (s *segment) box(lane int) *unsafe.Pointer { return element((*unsafe.Pointer)(s.keys), lane) }

// loadBox returns the pivot in a lane under an Opaque order, or nil if the lane has been dropped.
func (s *segment) loadBox(lane int) unsafe.Pointer { return shared.LoadPointer(s.box(lane)) }

// setKey stores a pivot in a lane that no permutation lists yet, and returns the word for its rank.
func (s *segment) setKey(kind keys.Kind, lane int, p pivot) uint64 {
	if kind.Coded() {
		*s.code(lane) = p.code()
		return encodeRank(s.rankOf(p.code()))
	}
	if kind == keys.Opaque {
		*s.box(lane) = p.ptr
	}
	return encodeRank(p.word)
}

// dropKey lets go of the pivot in a lane that has been dropped, if that is a stored key.
func (s *segment) dropKey(kind keys.Kind, lane int) {
	if kind == keys.Opaque {
		atomic.StorePointer(s.box(lane), nil)
	}
}

// childAt returns the node, the count and the pivot in a lane. It is for the writer.
func (s *segment) childAt(kind keys.Kind, lane int) child {
	c := child{node: *element(s.links, lane), count: s.count(lane)}
	switch {
	case kind.Coded():
		c.pivot = codePivot(*s.code(lane))
	case kind == keys.Opaque:
		c.pivot = pivot{*s.box(lane), s.rank(lane)}
	default:
		c.pivot.word = s.rank(lane)
	}
	return c
}
