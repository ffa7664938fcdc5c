// Package bli is an in-memory ordered map that is built for speed: an
// implementation of BLI, the bucket-based learned index of Dong, Wang, Liu and Du.
//
// An [Index] maps keys to values, and keeps the keys in order. [New] makes one
// for numbers and strings, and [NewFunc] for any key that has an [Order]. A [Multi]
// holds many ids for each key, as a secondary index does. A [Span] is a range
// of keys, and a [Cursor] moves through one. A [Table] holds rows, and keeps
// several indexes over them in step.
//
// An index needs no lock around it. What its values point to may still need one:
// docs/keys.md says when the lock can go.
//
// # Promises
//
//  1. Lookups, seeks and loops never wait. They take no lock, and go on wherever
//     the writer is stopped. A write beside one may make it start again; if that
//     keeps happening, the writer gives way. Get, Contains and GetBatch allocate
//     nothing, except that a composite key of over 120 bytes borrows a pooled
//     buffer, and that Go puts the copy of a key or a value of over 128 KiB on the heap.
//     Span.Len, At, Multi.Count, CopyTo, Diff, MarshalJSON and String may wait for
//     the write in progress, but never for a callback. Clone, Stats and Validate
//     take turns with the writers.
//  2. Writes from several goroutines are safe: they take turns.
//  3. Point operations are linearizable, and so are the seeks, the counts, At and
//     CopyTo. That is, each takes effect at one instant during the call. A value
//     is never torn, whatever its size. A seek, such as Ceil, is not held up by
//     writes to distant keys.
//  4. Iteration is live: a loop sees the writes that are made while it runs. See
//     [Index.All]. For one fixed state, use [Index.Clone].
//  5. Readers see all the writes of [Index.Apply] or [Index.Patch], or none. The
//     exception is GetBatch, which is a run of lookups.
//  6. A panic in the caller's code (a callback, an iterator, Compare) leaves the
//     index valid and unlocked.
//  7. Memory follows the contents. When a delete or an overwrite returns, the
//     index no longer reaches the old value, unless a clone shares it.
//  8. No goroutine outlives a call, and there is nothing to close.
//  9. A removed key is the caller's again: the index never passes it to the
//     order, and no answer depends on what it points to. The exceptions are a
//     clone that still holds it, a read that began earlier, and an iterator or a
//     cursor that stands on it. That panics if it sees that its key was changed.
//  10. If an order is inconsistent, or a stored key is changed, answers may be
//     wrong. But every call and every loop ends, with a result or with a panic
//     that starts with "bli:", unless the loop itself keeps adding keys ahead.
//
// # Structure
//
// A tree of Segments leads to D-Buckets. A Segment has a linear model that
// predicts which of its S-Buckets holds the child for a key. A D-Bucket holds
// about two hundred entries, unsorted, at places that a [Hint] suggests, and
// lists them in key order in its directory. The source of doc.go has a map of the
// package and a glossary, and docs/design.md follows a lookup and a split through the code.
package bli

// The map of the package
//
// There are three layers. A file calls only those of its own layer and of the layers below it.
//
// Layer 1 is what users call. It has the contracts.
//
//	bli.go            Index, with every point operation and seek
//	span.go           Span: ranges, with their loops, counts and deletes
//	cursor.go         Cursor and MultiCursor
//	multi.go          Multi, which is an Index of pairs
//	multispan.go      MultiSpan
//	table.go          Table, Field and Tx
//	query.go          Query
//	batch.go          GetBatch and SetBatch
//	patch.go          Patch and Change
//	clone.go          Clone and Apply
//	diff.go           Diff
//	order.go          Order, and the ready-made orders
//	encode.go         JSON and String
//	encode_jsonv2.go  the same for encoding/json/v2
//	encode_opaque.go  errors for the encoders that cannot reach the entries
//	stats.go          Stats
//	validate.go       Validate, which lists the invariants
//	inline.go         what lets a user's build inline the atomic loads
//
// Layer 2 has the operations, which take the steps of layer 3 in order.
//
//	read.go           Get's fast path, and the seek
//	scan.go           the scanner behind loops and cursors
//	watch.go          how a scanner notices that its key was changed
//	count.go          counts, positions and copies, from one state
//	write.go          the writes to one key
//	write_fast.go     Set and Delete, written out for numbers
//	write_patch.go    several writes with one commit
//	write_range.go    deletes of a range
//	pairbound.go      the ranges of a MultiSpan and a Query
//	view.go           View, and the undo log of a Table
//	table_read.go     reads of a Table
//	table_write.go    its writer: commits and rollbacks
//	table_index.go    one of its indexes, and a write to that
//
// Layer 3 is the paper's structure, with the rules that keep it safe beside readers.
//
//	tree.go           what every index has: the root, the versions and the settings
//	options.go        the options, and the settings that they become
//	segment.go        the Segment: its model, the prediction and the fitting
//	sbucket.go        the S-Bucket: lanes, their order, and the search among them
//	dbucket.go        the D-Bucket: its header and its tags
//	layout.go         how a D-Bucket lies in memory
//	directory.go      the sorted directory of a D-Bucket, and its search
//	hint.go           the hints, the H-lookup and the H-insert
//	smo.go            Split, ReSegment and MergeNeighbors, and the merge of D-Buckets
//	rebuild.go        the new D-Buckets that those make out of old ones
//	bulkload.go       BulkLoad and Compact: buckets and trees out of sorted entries
//	rcu.go            how writes are published and reads are checked
//	pin.go            the writer's lock, and how it gives way to readers
//	generation.go     copy on write, for clones and transactions
//	key.go            all that depends on the kind of key: ranks, hashes and pivots
//	bound.go          bounds and ranges of keys, and where a search has ended
//	descend.go        the ways down through the Segments
//	path.go           the way to a D-Bucket, and on to its neighbours
//	position.go       the counts in the Segments
//	prefetch.go       loads that start early
//	search_amd64.go   the routines in search_amd64.s
//	search_other.go   their twins in Go, for other builds
