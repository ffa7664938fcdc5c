package bli

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/bli/bli/internal/corridor"
)

// An Option tunes an index. No option changes an answer. A constructor panics
// if it is given an option whose value is out of range.
type Option func(*options)

// options has the value of each Option, before they are packed into settings.
type options struct {
	dbucketSize    int
	sbucketSize    int
	fillRatio      float64
	errorBound     int
	mergeThreshold int
	hint           Hint
}

// settings returns o in the few bytes that an index has for it.
func (o *options) settings() settings {
	s := settings{
		hint:           uint8(o.hint),
		lanes:          uint8(o.sbucketSize),
		errorBound:     uint16(o.errorBound),
		fill:           uint16(math.Round(o.fillRatio * wholeFill)),
		mergeThreshold: uint32(o.mergeThreshold),
	}
	for classes[s.class]*groupSize < o.dbucketSize {
		s.class++
	}
	return s
}

// wholeFill is the fill of a bucket without a free slot.
const wholeFill = 10_000

// fillRatio returns the fill as a fraction of 1.
func (s *settings) fillRatio() float32 { return float32(s.fill) / wholeFill }

// defaults returns the options for entries of entrySize bytes. docs/paper.md has the
// measurements behind them.
func defaults(entrySize uintptr) options {
	const bucketBytes = 6 << 10
	slots := min(max(bucketBytes/max(entrySize, 1), 16), 256)
	return options{
		// Same as: slots rounded down to a power of two.
		dbucketSize:    1 << (bits.Len(uint(slots)) - 1),
		sbucketSize:    8,
		fillRatio:      0.78,
		errorBound:     corridor.SafeError,
		mergeThreshold: 2,
	}
}

// apply returns o as opts change it. It skips those that are nil.
func apply(o options, opts []Option) options {
	for _, opt := range opts {
		if opt != nil {
			opt(&o)
		}
	}
	return o
}

// mustBe panics unless ok, with a message that says what value the option wants.
func mustBe(ok bool, option string, value any, want string) {
	if !ok {
		panic(fmt.Sprintf("bli: %s(%v): the value must be %s", option, value, want))
	}
}

// WithDBucketSize sets the most slots that a D-Bucket has: a power of two from
// 16 to 65536. Smaller buckets make a write after Clone copy less, and larger ones
// make inserts and deletes slower. The default is 256, or less for entries wider than
// 24 bytes.
func WithDBucketSize(slots int) Option {
	return func(o *options) {
		// slots&(slots-1) == 0 is the same as: slots is a power of two.
		mustBe(slots >= 16 && slots <= 65536 && slots&(slots-1) == 0,
			"WithDBucketSize", slots, "a power of two from 16 to 65536")
		o.dbucketSize = slots
	}
}

// WithSBucketSize sets the entries of the S-Buckets that point to D-Buckets: 4, 8
// or 16. The default is 8, whose pivots fill one cache line.
func WithSBucketSize(entries int) Option {
	return func(o *options) {
		mustBe(entries == 4 || entries == 8 || entries == 16,
			"WithSBucketSize", entries, "4, 8 or 16")
		o.sbucketSize = entries
	}
}

// WithFillRatio sets how full BulkLoad makes D-Buckets, and how full new
// S-Buckets are: from 0.3 to 0.9. The default is 0.78.
func WithFillRatio(ratio float64) Option {
	return func(o *options) {
		mustBe(ratio >= 0.3 && ratio <= 0.9, "WithFillRatio", ratio, "from 0.3 to 0.9")
		o.fillRatio = ratio
	}
}

// WithErrorBound sets how many S-Buckets a Segment's model may be off by: from 1
// to 1024. The default, 6, is the most that a lookup corrects in one step. A
// larger bound gives fewer Segments, and a binary search where a model is further off.
func WithErrorBound(sbuckets int) Option {
	return func(o *options) {
		mustBe(sbuckets >= 1 && sbuckets <= 1024, "WithErrorBound", sbuckets, "from 1 to 1024")
		o.errorBound = sbuckets
	}
}

// WithMergeThreshold sets how often, on average, a Segment and its neighbours
// must have been rebuilt before the next rebuild tries to merge them: from 0 to
// 1048576. The default is 2.
func WithMergeThreshold(smos int) Option {
	return func(o *options) {
		mustBe(smos >= 0 && smos <= 1<<20, "WithMergeThreshold", smos, "from 0 to 1048576")
		o.mergeThreshold = smos
	}
}

// WithHint sets how a key's place inside its D-Bucket is chosen. The default is HintHash.
func WithHint(hint Hint) Option {
	return func(o *options) {
		mustBe(hint >= HintHash && hint <= HintNone,
			"WithHint", hint, "HintHash, HintCL, HintMod, HintLinear or HintNone")
		o.hint = hint
	}
}
