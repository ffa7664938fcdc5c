// Package tag packs the valid tags of a group of eight slots into one word, so
// that one atomic load reads them all and one atomic store publishes a change.
//
// Byte i of a word belongs to slot i. Its low seven bits are 0 if the slot was
// never used, 1 if its entry is dead, and otherwise a fingerprint of the key.
// Slots fill in order and are never reused.
//
// The eight high bits belong to the group. A key that finds the group full sets
// the one that its hash picks, so a lookup whose bit is clear can stop here.
// Boost's unordered_flat_map has the same filter in a byte of its own.
package tag

import "math/bits"

// Slots is the number of slots that a Word describes.
const Slots = 8

const (
	ones  = 0x0101010101010101
	highs = 0x8080808080808080

	code = 0x7f
	dead = 1
)

// A Word holds the tags of one group.
type Word uint64

// A Set holds some slots of one group.
type Set uint64

// fingerprint returns a code from 2 to 127, in a way that vector code can follow.
func fingerprint(hash uint64) Word { return Word(max(hash&code, dead+1)) }

// Match returns the live slots that have the fingerprint of hash.
func (w Word) Match(hash uint64) Set {
	diff := (w ^ fingerprint(hash)*ones) &^ highs
	return Set((highs - diff) & highs)
}

// Full reports whether every slot has been used.
func (w Word) Full() bool { return w>>56&code != 0 }

// Used returns the number of slots used, which is also the next free slot.
func (w Word) Used() int { return bits.TrailingZeros64(uint64(highs-w&^highs)&highs) / 8 }

// Free reports whether slot was never used.
func (w Word) Free(slot int) bool { return w>>shift(slot)&code == 0 }

// Dead reports whether the entry in slot was deleted or overwritten.
func (w Word) Dead(slot int) bool { return w>>shift(slot)&code == dead }

// Fill returns w with the fingerprint of hash in slot, which must be free.
func (w Word) Fill(slot int, hash uint64) Word {
	return w | fingerprint(hash)<<shift(slot)
}

// Kill returns w with slot marked dead.
func (w Word) Kill(slot int) Word { return w&^(code<<shift(slot)) | dead<<shift(slot) }

// Overflow returns w with the note that a key with hash went on to a later group.
func (w Word) Overflow(hash uint64) Word { return w | 1<<overflowBit(hash) }

// Overflowed reports whether a key with hash may be in a later group.
func (w Word) Overflowed(hash uint64) bool { return w>>overflowBit(hash)&1 != 0 }

// First returns the lowest slot in s, which must not be empty.
func (s Set) First() int { return bits.TrailingZeros64(uint64(s)) / 8 & 7 }

// Rest returns s without its lowest slot.
func (s Set) Rest() Set { return s & (s - 1) }

func shift(slot int) uint { return uint(slot) * 8 & 63 }

func overflowBit(hash uint64) uint64 { return (hash>>8 | 7) & 63 }
