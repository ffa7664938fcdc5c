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
// lists them in key order in its directory. docs/design.md follows a lookup, a
// seek and a split through the code.
package bli
