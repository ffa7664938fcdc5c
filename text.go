package bli

import (
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/bli/bli/internal/rank"
)

//go:noinline
func stringOrdering[K any]() *ordering[K] {
	return &ordering[K]{
		compare: func(a, b K) int { return strings.Compare(rank.String(a), rank.String(b)) },
		hash:    func(key K, seed uint64) uint64 { return xxh3.HashStringSeed(rank.String(key), seed) },
		shared:  func(a, b K) int { return rank.Shared(rank.String(a), rank.String(b)) },
		digit:   func(key, ref K, depth int) uint64 { return rank.After(rank.String(key), rank.String(ref), depth) },
		warm:    func(key K) byte { return rank.Ends(rank.String(key)) },
		pack:    packStrings[K],
		text:    true,
	}
}

// packStrings is the pack of strings. It leaves very long ones where they are.
func packStrings[K any](keys []K) (size int) {
	const longest = 256
	for _, key := range keys {
		if n := len(rank.String(key)); n <= longest {
			size += n
		}
	}
	var text strings.Builder
	text.Grow(size)
	for i, key := range keys {
		if s := rank.String(key); s != "" && len(s) <= longest {
			text.WriteString(s)
			keys[i] = rank.FromString[K](text.String()[text.Len()-len(s):])
		}
	}
	return size
}

// lookupText is locate and lookup for a string under HintHash, with the functions
// of stringOrdering called directly. With fewer instructions, the next lookup
// starts sooner while this one waits.
func (t *tree[K, V]) lookupText(key K) *entry[K, V] {
	text := rank.String(key)
	hash := xxh3.HashStringSeed(text, t.seed)
	var child ref
	for s := t.top(); ; s = asSegment[K](child) {
		r := rank.After(text, rank.String(s.prefix), s.depth)
		if child, _ = stepVector(&s.router, r); child == nil {
			_, _, child = s.routeRank(&cut[K]{key: key, side: afterKey}, r, t.keys)
		}
		if s.level == 1 {
			break
		}
	}
	t.prefetchGroup(child, hash)
	g := asBucket[K, V](child).group(scale(hash, t.groups[classOf[K, V](child)]))
	tags := g.load()
	for m := tags.Match(hash); m != 0; m = m.Rest() {
		if e := &g.slots[m.First()]; rank.String(e.key) == text {
			return e
		}
	}
	if tags.Overflowed(hash) {
		if r := t.lookup(child, key, hash); r.found {
			return asBucket[K, V](child).entry(r.slot)
		}
	}
	return nil
}
