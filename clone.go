package bli

// Clone returns an index with the same entries, in constant time. The two share
// their nodes, and each copies a node before its first write to it, so both stay
// writable and neither sees the other's writes. Keys and values are not
// copied deeply. Clone waits for a write in progress.
func (ix *Index[K, V]) Clone() *Index[K, V] {
	ix.writer.Lock()
	defer ix.writer.Unlock()
	clone := ix.share()
	ix.tree.Disown()
	return clone
}

// Apply runs f as a transaction: readers of ix see all of its writes or none. f
// works on tx, a private view that sees its own writes. If f returns an error or
// panics, ix is unchanged. Once Apply returns, tx is an empty index that has
// nothing to do with ix; to keep its contents, call tx.Clone inside f.
//
// f may read ix, which shows the state before the transaction. It must not write
// to ix or call its Clone, Stats or Validate, which would wait forever.
func (ix *Index[K, V]) Apply(f func(tx *Index[K, V]) error) (err error) {
	ix.writer.Lock()
	defer ix.writer.Unlock()
	tx, succeeded := ix.share(), false
	defer func() {
		tx.writer.Lock()
		defer tx.writer.Unlock()
		ix.writer.unpark(&ix.tree)
		ix.tree.EndTransaction(&tx.tree, succeeded)
	}()
	ix.writer.park()
	err = f(tx)
	succeeded = err == nil
	return err
}
