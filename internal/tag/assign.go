package tag

import "encoding/binary"

// Assign chooses slots for the entries of a new bucket, as a run of inserts
// would, and fills in words, which must be zero. slots holds the home group of
// each entry, and gets its slot. An entry that finds maxProbes groups full takes
// any free slot.
//
// It counts and marks in small arrays of bytes, since changing a word for each
// entry would make each wait for the stores of those before it.
func Assign(words []Word, slots []uint16, hashes []uint64, maxProbes int) {
	var buf [32 * (Slots + 1)]uint8
	bytes := buf[:]
	if n := len(words) * (Slots + 1); n > len(buf) {
		bytes = make([]uint8, n)
	}
	used, codes := bytes[:len(words)], bytes[len(words):]
	spare := 0 // no group before this one has a free slot
	for n, hash := range hashes[:len(slots)] {
		i := int(slots[n])
		for probes := 1; used[i] == Slots; probes++ {
			words[i] = words[i].Overflow(hash)
			if i++; i == len(used) {
				i = 0
			}
			if probes == maxProbes {
				for used[spare] == Slots {
					spare++
				}
				i = spare
			}
		}
		slot := i*Slots + int(used[i])
		used[i]++
		codes[slot], slots[n] = uint8(fingerprint(hash)), uint16(slot)
	}
	for i := range words {
		words[i] |= Word(binary.LittleEndian.Uint64(codes[i*Slots:]))
	}
}
