package keygen

import (
	"math"
	"math/rand/v2"
	"slices"
)

var patterns = []generator{
	{"ascending", ascending},
	{"descending", descending},
	{"inward", inward},
	{"streams", streams},
	{"clustered", clustered},
	{"exponential", exponential},
	{"shifting", shifting},
	{"random", random},
}

func ascending(keys []uint64, _ *rand.Rand) {
	for i := range keys {
		keys[i] = uint64(i) + 1
	}
}

func descending(keys []uint64, r *rand.Rand) {
	ascending(keys, r)
	slices.Reverse(keys)
}

// inward alternates between the two ends of the key space and closes in.
func inward(keys []uint64, _ *rand.Rand) {
	for i := range keys {
		keys[i] = uint64(i / 2)
		if i%2 == 1 {
			keys[i] = math.MaxUint64 - keys[i]
		}
	}
}

// streams appends each key to one of 1,000 ascending sequences.
func streams(keys []uint64, r *rand.Rand) {
	var heads [1000]uint64
	for s := range heads {
		heads[s] = uint64(s)<<50 | r.Uint64N(1<<49)
	}
	for i := range keys {
		head := &heads[r.IntN(len(heads))]
		*head += 1 + r.Uint64N(16)
		keys[i] = *head
	}
}

// clustered fills one dense cluster after another, each at a random place, of a
// random density and in a random order.
func clustered(keys []uint64, r *rand.Rand) {
	const size = 1000
	centres := make([]uint64, (len(keys)+size-1)/size)
	walk(centres, r, nil, func(u float64) uint64 { return uint64(u * 0x1p39) })
	shuffle(centres, r)
	for cluster := range slices.Chunk(keys, size) {
		key, maxStep := centres[0]<<24, uint64(1)<<r.IntN(14)
		centres = centres[1:]
		for i := range cluster {
			key += 1 + r.Uint64N(maxStep)
			cluster[i] = key
		}
		shuffle(cluster, r)
	}
}

// exponential ascends to 2^63 with steps that grow by a constant factor.
func exponential(keys []uint64, _ *rand.Rand) {
	for i := range keys {
		keys[i] = uint64(i) + uint64(math.Exp2(63*float64(i)/float64(len(keys))))
	}
}

// shifting moves through 16 regions of the key space, whose densities differ by
// up to 2^24, and inserts at random within the current one.
func shifting(keys []uint64, r *rand.Rand) {
	const regions = 16
	for phase, region := range r.Perm(regions) {
		part := keys[len(keys)/regions*phase:]
		if phase < regions-1 {
			part = part[:len(keys)/regions]
		}
		width := math.Ldexp(float64(len(part)), 2+r.IntN(25))
		walk(part, r, nil, func(u float64) uint64 { return uint64(region)<<60 + uint64(u*width) })
		shuffle(part, r)
	}
}

func random(keys []uint64, r *rand.Rand) {
	uniform(keys, r)
	shuffle(keys, r)
}
