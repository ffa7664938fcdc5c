package bli

// Clone returns an index with the same entries, in constant time. The two share
// their nodes, and each copies a node before its first write to it, so both stay
// writable and neither sees the other's writes. Keys and values are not
// copied deeply. Clone waits for a write in progress.
func (ix *Index[K, V]) Clone() *Index[K, V] {
	ix.mutex.Lock()
	return ix.cloneAndUnlock()
}

// Apply runs f as a transaction: readers of ix see all of its writes or none. f
// works on tx, a private view that sees its own writes. If f returns an error or
// panics, ix is unchanged. Once Apply returns, tx is empty, and a write to it
// panics; to keep its contents, call tx.Clone inside f.
//
// f may read ix, which shows the state before the transaction. It must not write
// to ix or call its Clone, Stats or Validate, which would wait forever.
func (ix *Index[K, V]) Apply(f func(tx *Index[K, V]) error) error {
	ix.lock()
	defer ix.unlock()
	return ix.transact(f)
}
