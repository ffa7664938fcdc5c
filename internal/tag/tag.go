// Package tag packs the state of a group of seven slots into one word, so that one
// atomic load reads it all and one atomic store publishes a change.
//
// Byte i of a word, up to 6, belongs to slot i. Its low seven bits are 0 if the
// slot is free, and otherwise a fingerprint of the key.
//
// The high bits of those bytes belong to the group. A key that finds the group
// full sets the one that its hash picks, so a lookup whose bit is clear can stop
// here. Boost's unordered_flat_map has the same filter in a byte of its own.
//
// The last byte is the group's version. It rises before anything in a filled slot
// changes. So a reader that finds the same word, with an even version, before and after
// it copies an entry has copied one entry, whole. The version never wraps around: it
// stops at its last value, which is odd.
package tag

import (
	"math/bits"
	"unsafe"

	"golang.org/x/sys/cpu"
)

const (
	// Slots is the number of slots in a group.
	Slots = 7

	// Stride is the distance between the slot numbers of one group and the next.
	Stride = 8
)

const (
	ones  = 0x0001010101010101
	highs = 0x0080808080808080
	code  = 0x7f

	versionShift = 56
	oneVersion   = 1 << versionShift
)

// Busy is the bit that is set while the version is odd.
const Busy Word = oneVersion

// A Word holds the tags of one group.
type Word uint64

// A Set holds some slots of one group.
type Set uint64

// fingerprint returns the tag of a key with hash: its low bits, but 1 for 0.
func fingerprint(hash uint64) uint8 { return fingerprints[hash&code] }

var fingerprints = func() (table [code + 1]uint8) {
	for i := range table {
		table[i] = uint8(max(i, 1))
	}
	return table
}()

// FirstFilled returns the tags of a group whose first n slots hold keys without a hash.
func FirstFilled(n int) Word { return ones & (1<<shift(n) - 1) }

// Match returns the slots that have the fingerprint of hash.
func (w Word) Match(hash uint64) Set {
	return Set((highs - (w^Word(fingerprint(hash))*ones)&^highs) & highs)
}

// Free returns the slots that hold no entry.
func (w Word) Free() Set { return Set((highs - w&^highs) & highs) }

// Filled returns the slots that hold an entry.
func (w Word) Filled() Set { return w.Free() ^ highs }

// Has reports whether slot holds an entry.
func (w Word) Has(slot int) bool { return w>>shift(slot)&code != 0 }

// Fill returns w with the fingerprint of hash in slot, which must be free.
func (w Word) Fill(slot int, hash uint64) Word { return w | Word(fingerprint(hash))<<shift(slot) }

// Clear returns w with slot free. The version must rise before the slot is reused.
func (w Word) Clear(slot int) Word { return w &^ (code << shift(slot)) }

// Overflow returns w with the note that a key with hash went on to a later group.
func (w Word) Overflow(hash uint64) Word { return w | 1<<overflowBit(hash) }

// Overflowed reports whether a key with hash may be in a later group.
func (w Word) Overflowed(hash uint64) bool { return w>>overflowBit(hash)&1 != 0 }

// Busy reports whether the version is odd, so that a reader must ask the bucket's header
// what has become of an entry, and whether it has changed.
func (w Word) Busy() bool { return w&Busy != 0 }

// Begin returns w, busy.
func (w Word) Begin() Word { return w | Busy }

// End returns w at the next version that is not busy, if there is one.
func (w Word) End() Word {
	if w = w.Begin(); w.Spent() {
		return w
	}
	return w + oneVersion
}

// Spent reports whether the version can rise no further.
func (w Word) Spent() bool { return w>>versionShift == 0xff }

// Fresh reports whether nothing in the group has been removed or replaced, so that
// no reader can be looking at a free slot.
func (w Word) Fresh() bool { return w>>versionShift == 0 }

// Renewed returns w at the first version, for a copy of its bucket.
func (w Word) Renewed() Word { return w & (oneVersion - 1) }

// First returns the lowest slot in s, or Stride if s is empty.
func (s Set) First() int { return bits.TrailingZeros64(uint64(s)) >> 3 }

// Last returns the highest slot in s, which must not be empty.
func (s Set) Last() int { return (bits.Len64(uint64(s)) - 1) >> 3 }

// Rest returns s without its lowest slot.
func (s Set) Rest() Set { return s & (s - 1) }

func shift(slot int) uint { return uint(slot) * 8 & 63 }

func overflowBit(hash uint64) uint64 { return (hash&0xff00*Slots>>13 | 7) & 63 }

// Set gives slot, which is free, the fingerprint of hash, in a word that has no overflow
// bits and that no reader can reach yet. As a store of one byte, it need not wait for the one before.
func (w *Word) Set(slot uintptr, hash uint64) {
	if cpu.IsBigEndian {
		slot = 7 - slot
	}
	*(*uint8)(unsafe.Add(unsafe.Pointer(w), slot)) = fingerprint(hash)
}
