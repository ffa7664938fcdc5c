package bli

import (
	"errors"
	"fmt"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/keys"
)

// Validate checks every invariant of the index, and returns an error that names
// the first that is broken. That includes a Rank or a Hash that disagrees with
// Compare on the stored keys. It visits every entry, and writers wait meanwhile.
func (ix *Index[K, V]) Validate() error {
	ix.writer.Lock()
	defer ix.writer.Unlock()
	order, l := ix.ready(), ix.tree.Layout
	var last *K
	err := ix.tree.Check(func(b *core.Bucket, pivot *core.Pivot) error {
		for pos := b.State().Lo(); pos < b.State().Hi(); pos++ {
			key := &ix.listed(b, pos).key.V
			problem := ""
			switch {
			case last != nil && order.Compare(*last, *key) >= 0:
				return fmt.Errorf("key %v comes before key %v: a key was changed, or Compare is not an order", *last, *key)
			case last != nil && l.Ranked && order.Rank(*last) > order.Rank(*key):
				return fmt.Errorf("keys %v and %v ascend by Compare, but descend by Rank", *last, *key)
			case pivot != nil && l.Kind == keys.Opaque && order.Compare(*(*K)(pivot.Box()), *key) != 0:
				problem = "is the least of its D-Bucket, but not the pivot"
			default:
				problem = ix.misplaced(b, pos, *key)
			}
			if last, pivot = key, nil; problem != "" {
				return fmt.Errorf("key %v %s", *key, problem)
			}
		}
		return nil
	})
	if err == nil && ix.tree.BadHash {
		err = errors.New("a write has found that Hash differs for keys that Compare calls equal")
	}
	if err != nil {
		return fmt.Errorf("bli: invalid index: %w", err)
	}
	return nil
}

// misplaced says why a search would not find the key at a position of b, if it would not.
func (ix *Index[K, V]) misplaced(b *core.Bucket, pos int, key K) string {
	var t target[K]
	defer t.buf.Release()
	t.aim(ix.order.Load(), key, beforeKey)
	if ix.descend(ix.tree.Root(), &t) != b.Ref() {
		return "is in the wrong D-Bucket"
	}
	if l := ix.tree.Layout; t.digit(l, b) != b.DigitAt(l, pos) {
		return "has the wrong digit: a key was changed, or its Rank has"
	}
	if _, _, found := ix.get(ix.tree.Root(), key); !found {
		return "is not where its Hash leads: a key was changed, or Hash disagrees with Compare"
	}
	return ""
}
