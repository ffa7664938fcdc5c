package core

import (
	"github.com/bli/bli/internal/shared"
)

// Each lane counts the entries under its child. An insert adds to the counts on its path
// just after it takes effect, and a delete subtracts just before, so none is too high. A
// reader's sums hold only if the epoch is even, and the same before and after.

func (s *Segment) count(lane int) int {
	if s.level == 1 {
		return int(shared.Load32(element((*uint32)(s.counts), lane)))
	}
	return int(shared.Load64(element((*uint64)(s.counts), lane)))
}

func (s *Segment) add(lane, delta int) {
	if s.level == 1 {
		count := element((*uint32)(s.counts), lane)
		shared.Store32(count, *count+uint32(delta))
	} else {
		count := element((*uint64)(s.counts), lane)
		shared.Store64(count, *count+uint64(delta))
	}
}

// add changes the counts on p.
func (p *Path) add(delta int) {
	if p.Height > 0 {
		count := element((*uint32)(p.Steps[0].Segment.counts), p.Steps[0].Lane)
		shared.Store32(count, *count+uint32(delta))
		p.addAbove(1, delta)
	}
}

// addAbove changes the counts on p above a level.
func (p *Path) addAbove(level, delta int) {
	for ; level < p.Height; level++ {
		count := element((*uint64)(p.Steps[level].Segment.counts), p.Steps[level].Lane)
		shared.Store64(count, *count+uint64(delta))
	}
}

// total returns the entries under the S-Buckets from first up to end. At level 1 it
// adds two counts at a time, which cannot carry into each other.
func (s *Segment) total(first, end int) int {
	shift := s.shift
	if s.level == 1 {
		shift--
	}
	var even, odd uint64
	for i, words := first<<(shift&63), (*uint64)(s.counts); i < end<<(shift&63); i += 2 {
		even += shared.Load64(element(words, i))
		odd += shared.Load64(element(words, i+1))
	}
	if sum := even + odd; s.level == 1 {
		return int(sum>>32 + sum&(1<<32-1))
	}
	return int(even + odd)
}

// within returns the entries under the children of an S-Bucket from the i-th up to the end-th.
func (s *Segment) within(sbucket int, r Roster, i, end int) (n int) {
	for ; i < end; i++ {
		n += s.count(s.Lane(sbucket, r, i))
	}
	return n
}

// before returns the entries of s before its child in lane.
func (s *Segment) before(lane int) int {
	sbucket, r, i := s.rosterOf(lane)
	return s.total(0, sbucket) + s.within(sbucket, r, 0, i)
}

// after returns the entries of s after its child in lane.
func (s *Segment) after(lane int) int {
	sbucket, r, i := s.rosterOf(lane)
	return s.within(sbucket, r, i+1, r.Last()+1) + s.total(sbucket+1, s.SBuckets())
}

// Before returns the number of entries before the D-Bucket at the end of p.
func (p *Path) Before() (n int) {
	for _, at := range p.Steps[:p.Height] {
		n += at.Segment.before(at.Lane)
	}
	return n
}

// Between returns the number of entries between the D-Buckets at the ends of p and q,
// which start at one root. It adds up no count of a key outside. It returns false
// unless the bucket of q is the later one.
func (p *Path) Between(q *Path) (n int, ok bool) {
	top := p.Height - 1
	for top >= 0 && p.Steps[top] == q.Steps[top] {
		top--
	}
	if top < 0 || p.Steps[top].Segment != q.Steps[top].Segment {
		return 0, false
	}
	s := p.Steps[top].Segment
	first, firstRoster, i := s.rosterOf(p.Steps[top].Lane)
	last, lastRoster, j := s.rosterOf(q.Steps[top].Lane)
	switch {
	case first < last:
		n = s.within(first, firstRoster, i+1, firstRoster.Last()+1) + s.total(first+1, last) + s.within(last, lastRoster, 0, j)
	case first == last && i < j:
		n = s.within(last, lastRoster, i+1, j)
	default:
		return 0, false
	}
	for level := range top {
		n += p.Steps[level].Segment.after(p.Steps[level].Lane) + q.Steps[level].Segment.before(q.Steps[level].Lane)
	}
	return n, true
}

// Select returns the D-Bucket under root that holds the entry at position i, with the
// position within it, and notes the way. Past the end, that is the last bucket.
func (p *Path) Select(root Ref, i int) (Ref, int) {
	p.Height = root.Level()
	for level := p.Height - 1; level >= 0; level-- {
		s, sbucket := root.Segment(), 0
		for stride := 8; stride > 0; stride /= 8 {
			for sbucket+stride < s.SBuckets() {
				n := s.total(sbucket, sbucket+stride)
				if i < n {
					break
				}
				i, sbucket = i-n, sbucket+stride
			}
		}
		r, lane := s.Roster(sbucket), 0
		for child := 0; ; child++ {
			lane = s.Lane(sbucket, r, child)
			n := s.count(lane)
			if i < n || child == r.Last() {
				break
			}
			i -= n
		}
		p.Steps[level], root = Step{s, lane}, s.Child(lane)
	}
	return root, i
}
