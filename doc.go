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
//  5. Each lookup, seek, count or step of a loop sees all the writes of
//     [Index.Apply] or [Index.Patch], or none. A whole loop is a run of steps, and
//     GetBatch a run of lookups, so they may see only the later part of those writes.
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
// There are three layers. A file calls only those of its own layer and of the layers below it,
// except that a transaction and a Table use an Index and a Cursor, as a user would.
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
//	encode_guard.go   errors for the encoders that cannot reach the entries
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
//	key.go            the kinds of key, with their ranks, hashes and pivots
//	bound.go          bounds and ranges of keys, and where a search has ended
//	descend.go        the ways down through the Segments
//	path.go           the way to a D-Bucket, and on to its neighbours
//	position.go       the counts in the Segments
//	prefetch.go       loads that start early
//	search_amd64.go   the routines in search_amd64.s
//	search_other.go   their twins in Go, for other builds

// Glossary
//
// These are the words of the code, the tests and the docs.
//
// Keys:
//
//	entry         a key with its value
//	order         what sorts keys. Its kind says how they are routed: see key.go
//	code          a string of bytes that sorts as its key does. A short code fits in two words
//	rank          a uint64 that never descends as keys ascend: a number, or eight bytes of a code
//	prefix        the bytes that the codes of a node shared when it was fitted, and that its ranks
//	              skip. A later key may lack them. Their number is the depth of the node
//	tie           two ranks or partial keys that are equal, so that codes or keys must decide
//	bound         a point between keys, where a range ends or a search starts
//	probe         the function given to Where, which says on which side of a range a key lies
//	guard         a check that a key in the range of a prefix really has it
//
// The tree:
//
//	node          a Segment or a D-Bucket. Its level is 0 for a D-Bucket
//	Segment       an inner node: a linear model over a sorted row of S-Buckets
//	S-Bucket      a few children of a Segment, in the order of their arrival
//	lane          the room for one child in an S-Bucket: a pivot, a link and a count
//	link          the pointer to a child, or to the root
//	pivot         the least key that a child takes
//	fence         the rank of the first pivot of an S-Bucket
//	window        the 16 fences among which the model expects a rank
//	permutation   a word that lists the lanes of an S-Bucket in key order
//	path          the Segments and lanes on the way to a D-Bucket. An SMO may make it stale
//	place         where a search has ended: a path, a D-Bucket and a position there
//	small, large  a tree of up to 256 KiB of entries, and one of up to 1 MiB. Beyond that it is huge
//	touch         a load that serves as a prefetch, and whose result is not used
//	SMO           a structure-modification operation: a split, a merge or a copy of a node
//
// A D-Bucket:
//
//	D-Bucket      a leaf: a small hash table for one range of keys. Plain "bucket" means this
//	class, shape  one of the sizes of D-Bucket, and the numbers that follow from it
//	slot          the room for one entry. The spare slot has the old entry during an overwrite
//	group, block  eight slots, and four groups
//	tag           a byte that says what a slot holds
//	hint, home    what picks the group for a key, and that group
//	fingerprint   the tag of a key at home: seven bits of its hash
//	displaced     a key whose home was full. It is near if it stayed in the block, and else far
//	overflow bit  says that a group has a far key
//	candidate     a slot whose tag suits a key, before the key there has been compared
//	directory     the list of a bucket's slots in key order. An element of it is a dirEntry
//	position      an index into a directory, or into all the entries in key order
//	partial key   the top bits of a dirEntry: where a key's rank lies in the bucket's range
//	scale, refit  how a bucket turns ranks into partial keys, and a copy with a new scale
//	stray         a key that a new bucket takes last, since it was not at home
//	sparse        a bucket with so few entries that it should merge
//	run           inserts that follow each other at neighbouring positions
//	tail          the place at the end of the last bucket, which appends take without a descent
//
// Readers beside the writer:
//
//	state         the seqlock word of a bucket. A reader keeps the value it found in a seenBucket
//	epoch         the seqlock word over all links and pivots
//	version       of the tree: the seqlock over all of it, which counts and copies use
//	commit        the one store at which a write takes effect
//	commit word   the word of the tree that most commits go to. It also has the number of entries.
//	              The others go to a value of one word, to the root, or to the view of a Table
//	mark          its flip bit and its depth of transactions, by which a reader tells a commit
//	whole         of tags or a directory: in agreement with one state of the bucket
//	phase         whether a write is pending: it has begun, and has not committed
//	seek, pass    a search for the nearest entry to a bound, and one walk of a slow one
//	direct        a number under HintHash, which has fast paths of its own
//	fast path     a way of reading that checks only at its end, and may then have to give up
//	slow path     the way that is right wherever the writer is stopped. Of a write or a cursor's
//	              step, it is just the general case
//	spoiled       a try of a read that a write has made void
//	pause         a short wait of the writer, for a reader that it keeps spoiling
//	pause point   a call of pause.At, where a test can stop the writer or a reader
//	pin           a root that the writer hands to readers, and then never changes
//	read-only     a section in which the writer has the lock, but leaves the tree alone
//	snapshot      an index with one fixed state, from a clone or a pin
//	generation    a number in each node. A tree owns, and may change, those from some generation on
//	fork          a tree with the nodes of another, which owns none of them
//	scanner       what a loop or a cursor keeps between its steps
//	edit          one change of a Patch, with its place
//
// A Table:
//
//	field         what one index of a table goes by
//	row version   one state of a row, which never changes. It is born and dies by numbered writes
//	undo log      the list of the row versions that each write made and removed
//	view          a point in the undo log, and so one state of the table
//	keeper        a view that was handed out, or a running read of a range. It keeps the log alive
//	rewind        to make the index of a view's state, by undoing the log in a snapshot
//	journal       the keys of the writes since the last commit, for a rollback
