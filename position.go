package bli

import "github.com/bli/bli/internal/shared"

// This file has the counts in the Segments, which tell how many entries lie before a D-Bucket, and
// which D-Bucket holds the i-th entry.
//
// Each lane counts the entries under its child: in a uint32 at level 1, and in a uint64 above. A
// reader's sums are right only if the version of the tree is unchanged afterwards.
//
// Safety: counts points to countWords() words, and each cast of it here goes by the level.

// countWords returns the size of the counts of s, in 64-bit words.
func (s *segment) countWords() int {
	if s.level == 1 {
		return s.lanes() / 2
	}
	return s.lanes()
}

// count returns the number of entries under the child in a lane.
func (s *segment) count(lane int) int {
	if s.level == 1 {
		return int(shared.Load32(element((*uint32)(s.counts), lane)))
	}
	return int(shared.Load64(element((*uint64)(s.counts), lane)))
}

// add changes the count of a lane by delta.
func (s *segment) add(lane, delta int) {
	if s.level == 1 {
		shared.Add32(element((*uint32)(s.counts), lane), delta)
	} else {
		shared.Add64(element((*uint64)(s.counts), lane), delta)
	}
}

// add changes the count of every step of p by delta.
func (p *path) add(delta int) {
	if p.height > 0 {
		shared.Add32(element((*uint32)(p.steps[0].segment.counts), p.steps[0].lane), delta)
	}
	p.addAbove(1, delta)
}

// addAbove changes the counts on p above a level.
func (p *path) addAbove(level, delta int) {
	for ; level < p.height; level++ {
		at := &p.steps[level]
		shared.Add64(element((*uint64)(at.segment.counts), at.lane), delta)
	}
}

// total returns the number of entries under the S-Buckets from first up to end. At level 1 it adds
// two counts at a time, which cannot carry into each other.
//
// Same as: for lane := s.firstLane(first); lane < s.firstLane(end); lane++ { n += s.count(lane) }
func (s *segment) total(first, end int) int {
	shift := s.laneBits
	if s.level == 1 {
		shift--
	}
	words := (*uint64)(s.counts)
	var even, odd uint64
	for i := first << (shift & 63); i < end<<(shift&63); i += 2 {
		even += shared.Load64(element(words, i))
		odd += shared.Load64(element(words, i+1))
	}
	sum := even + odd
	if s.level == 1 {
		sum = sum>>32 + sum&(1<<32-1)
	}
	return int(sum)
}

// within returns the number of entries under the children of an S-Bucket from the i-th up to the
// end-th.
func (s *segment) within(sbucket int, r permutation, i, end int) (n int) {
	for ; i < end; i++ {
		n += s.count(s.lane(sbucket, r, i))
	}
	return n
}

// before returns the number of entries of s before its child in a lane.
func (s *segment) before(lane int) int {
	sbucket, r, i := s.permutationOf(lane)
	return s.total(0, sbucket) + s.within(sbucket, r, 0, i)
}

// after returns the number of entries of s after its child in a lane.
func (s *segment) after(lane int) int {
	sbucket, r, i := s.permutationOf(lane)
	return s.within(sbucket, r, i+1, r.last()+1) + s.total(sbucket+1, int(s.sbuckets))
}

// before returns the number of entries before the D-Bucket at the end of p.
func (p *path) before() (n int) {
	for _, at := range p.steps[:p.height] {
		n += at.segment.before(at.lane)
	}
	return n
}

// between returns the number of entries between the D-Buckets at the ends of p and q, which start
// at one root. It returns false unless the bucket of q is the later one.
func (p *path) between(q *path) (n int, ok bool) {
	top := p.height - 1
	for top >= 0 && p.steps[top] == q.steps[top] {
		top--
	}
	if top < 0 || p.steps[top].segment != q.steps[top].segment {
		return 0, false
	}
	s := p.steps[top].segment
	first, firstPerm, i := s.permutationOf(p.steps[top].lane)
	last, lastPerm, j := s.permutationOf(q.steps[top].lane)
	switch {
	case first < last:
		n = s.within(first, firstPerm, i+1, firstPerm.last()+1)
		n += s.total(first+1, last)
		n += s.within(last, lastPerm, 0, j)
	case first == last && i < j:
		n = s.within(last, lastPerm, i+1, j)
	default:
		return 0, false
	}
	for level := range top {
		n += p.steps[level].segment.after(p.steps[level].lane)
		n += q.steps[level].segment.before(q.steps[level].lane)
	}
	return n, true
}

// toPosition returns the D-Bucket under n that holds the i-th entry, with its position there, and
// notes the way. Past the end, that is the last bucket. Beside an SMO it may be nil.
func (p *path) toPosition(n *node, i int) (*bucket, int) {
	p.height = int(n.level)
	for level := p.height - 1; level >= 0; level-- {
		s, sbucket := n.segment(), 0
		// Skip whole S-Buckets, eight at a time and then one at a time.
		for stride := 8; stride > 0; stride /= 8 {
			for sbucket+stride < int(s.sbuckets) {
				skipped := s.total(sbucket, sbucket+stride)
				if i < skipped {
					break
				}
				i, sbucket = i-skipped, sbucket+stride
			}
		}
		r, lane := s.permutation(sbucket), 0
		for child := 0; ; child++ {
			lane = s.lane(sbucket, r, child)
			count := s.count(lane)
			if i < count || child == r.last() {
				break
			}
			i -= count
		}
		p.steps[level], n = step{s, lane}, s.child(lane)
	}
	return n.bucket(), i
}
