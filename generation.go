package bli

// This file has the copy on write that clones and transactions rest on. Each node carries the
// generation that made it, and a tree owns the nodes from some generation on. The writer changes
// only nodes that its tree owns, and copies the others first.

// owns reports whether t may change n in place. If so, it owns the path to n too.
func (t *tree) owns(n *node) bool { return n.gen >= t.oldest }

// ownPath copies the Segments of p that t does not own, from the root down to a level.
func (t *tree) ownPath(p *path, level int) {
	for at := p.height; at >= level; at-- {
		if step := &p.steps[at-1]; !t.owns(&step.segment.node) {
			step.segment = step.segment.clone(t.gen)
			t.swap(p, at, &step.segment.node)
		}
	}
}

// writable returns the D-Bucket at the end of p, or the copy that has taken its place if the tree
// did not own it. Slots, positions and the path stay good.
func (ix *Index[K, V]) writable(p *path, b *bucket) *bucket {
	if !ix.owns(&b.node) {
		b = ix.rewrite(p, ix.copyOf(b))
	}
	return b
}

// cloneAndUnlock returns a clone of ix, and releases the mutex, which the caller has just locked.
// Afterwards neither index owns the nodes that they share.
func (ix *Index[K, V]) cloneAndUnlock() *Index[K, V] {
	ix.refuseCopy()
	defer ix.unlock()
	clone := ix.fork()
	ix.disown()
	return clone
}

// fork returns a new index that has the nodes of ix, but owns none of them. While the fork is in
// use, ix must not be written unless it has disowned them too. The caller holds the lock.
func (ix *Index[K, V]) fork() *Index[K, V] {
	ix.ready()
	other := ix.blank()
	other.root = ix.root
	// Keep the count, and add one to the depth in the mark, which wraps around. See rcu.go.
	other.commits = ix.commits&^markBits | (ix.commits+oneDepth)&markBits
	other.gen, other.oldest = ix.gen+1, ix.gen+1
	if ix.extras != nil {
		*other.counts() = ix.extras.SMOCounts
	}
	return other
}

// disown makes t copy its present nodes before it changes them.
func (t *tree) disown() {
	t.gen++
	t.oldest = t.gen
	t.disowned = true
	t.appending = false // the tail must lead to a bucket that t owns
}

// adopt replaces the entries of t, in one step, with those of next, which came from fork or from
// blank. t then owns the nodes that next owned, so neither next nor a clone of it may have any use
// for them afterwards.
func (t *tree) adopt(next *tree) {
	if next.root != t.root {
		t.swapRoot(contents{next.root, next.count()}, next.added)
		t.gen, t.oldest = next.gen, min(t.oldest, next.oldest)
	}
}

// clear removes all entries in one step.
func (t *tree) clear() {
	if t.root != nil {
		t.swapRoot(contents{}, 0)
	}
}

// endTransaction commits or drops the entries of tx, which came from fork, and leaves it empty.
// Unless tx was cloned, t keeps the nodes that it owned, and a commit gives it those of tx too.
func (t *tree) endTransaction(tx *tree, commit bool) {
	done := tree{
		root:    tx.root,
		commits: tx.commits,
		added:   tx.added,
		gen:     tx.gen,
		oldest:  tx.oldest,
	}
	tx.requests.Or(txEnded)
	tx.clear() // first, so that no new reader of tx meets a write of t
	if commit {
		t.adopt(&done)
		if tx.extras != nil {
			*t.counts() = tx.extras.SMOCounts
		}
	}
	tx.extras = nil
	if tx.disowned {
		t.disown()
	}
}
