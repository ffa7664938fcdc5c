package bli

import (
	"fmt"
	"strconv"
)

// Patch makes all the changes, in order, in one atomic step. [Added] and [Changed] store Key and
// New, as [Index.SetEntry] does, whether or not the key is present. [Removed] deletes Key if it is
// present. Old is ignored. The changes may come in any order, and may name a key twice. Patch
// neither changes nor keeps the slice. It panics, before it writes anything, if a Kind is none of
// the three.
//
// Every read but GetBatch sees all of a Patch or none, and so does each step of a loop.
//
// Up to 16 changes cost about as much as the single writes would. They allocate only to split,
// merge or renew a bucket, or to copy one that a clone shares. Under an order of the caller's own,
// a change of a bucket's least key also allocates a copy of one key. More changes cost as much as
// Apply.
func (ix *Index[K, V]) Patch(changes ...Change[K, V]) {
	for i := range changes {
		if kind := changes[i].Kind; kind < Added || kind > Changed {
			panic(fmt.Sprintf("bli: Patch: "+
				"change %d has the Kind %d, which is none of Added, Removed and Changed",
				i, int(kind)))
		}
	}
	ix.lock()
	defer ix.unlock()
	var edits []edit
	switch n := len(changes); {
	case n <= 2: // spares the usual Patch the zeroing of the larger array
		edits = new([2]edit)[:n]
	case n <= maxInPlace:
		edits = new([maxInPlace]edit)[:n]
	}
	if edits == nil || !ix.patchInPlace(changes, edits) {
		ix.patchAside(changes)
	}
}

// A Change is one difference between two indexes.
type Change[K, V any] struct {
	Kind     ChangeKind
	Key      K // as the new index has it, unless it was removed
	Old, New V // the zero V where there is none
}

// A ChangeKind says what happened to a key.
type ChangeKind int

// The kinds of change.
const (
	Added   ChangeKind = iota + 1 // only the new index has the key
	Removed                       // only the old index has it
	Changed                       // both have it, with values that differ or as another item
)

// String returns the name of the constant.
func (k ChangeKind) String() string {
	if k < Added || k > Changed {
		return "ChangeKind(" + strconv.Itoa(int(k)) + ")"
	}
	return [...]string{"Added", "Removed", "Changed"}[k-Added]
}
