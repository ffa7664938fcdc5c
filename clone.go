package bli

// Clone returns an index with the same entries, in constant time. The two share
// their nodes, and each copies a node before its first write to it, so both stay
// writable and neither sees the other's writes. Keys and values are not
// copied deeply. Clone waits for a write in progress.
func (ix *Index[K, V]) Clone() *Index[K, V] {
	ix.mu.Lock()
	defer ix.mu.Unlock()
	t := ix.load()
	t.disown()
	ix.cloned = true
	return indexOf(t.share())
}

// Apply runs f as a transaction: readers of ix see all of its writes or none. f
// works on tx, a private view that sees its own writes. If f returns an error or
// panics, ix is unchanged. Once Apply returns, tx is an empty index that has
// nothing to do with ix; to keep its contents, call tx.Clone inside f.
//
// f may read ix, which shows the state before the transaction. It must not write
// to ix or call its Clone, Stats or Validate, which would wait forever.
func (ix *Index[K, V]) Apply(f func(tx *Index[K, V]) error) (err error) {
	ix.mu.Lock()
	defer ix.mu.Unlock()
	t := ix.load()
	tx := indexOf(t.share())
	succeeded := false
	defer func() {
		tx.mu.Lock()
		defer tx.mu.Unlock()
		done := tx.load()
		// Unless a clone of tx shares them, ix keeps the nodes that it owned, and
		// gains those of tx.
		if tx.cloned {
			t.disown()
			ix.cloned = true // ix may itself be a transaction
		}
		var next *tree[K, V]
		if succeeded && done.root.load() != t.root.load() {
			next = done.share()
			next.gen = t.gen
		}
		tx.commit(t.fork())
		if next != nil {
			ix.commit(next)
		}
	}()
	err = f(tx)
	succeeded = err == nil
	return err
}
