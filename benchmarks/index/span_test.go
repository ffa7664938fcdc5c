package index

import (
	"testing"

	"github.com/bli/bli/benchmarks/internal/harness"
)

// One operation finds the entry at a random position.
func BenchmarkSpanAt(b *testing.B) {
	onNumbers(b, harness.Natural[uint64](), func(b *testing.B, d *data, impl impl) {
		var at func(int) (uint64, uint64, bool)
		switch s := d.Grown(b, impl).(type) {
		case index:
			at = s.Span().At
		case tree:
			at = s.GetAt
		}
		hits := harness.Cycle[entry]{Items: d.Hits}
		for b.Loop() {
			want := hits.Next()
			key, val, found := at(int(want.Val))
			harness.Check(b, found && key == want.Key && val == want.Val)
		}
	})
}

// One operation counts the keys below a random one. The B-tree has no such call, so it makes the
// opposite one, GetAt, which walks the same path.
func BenchmarkSpanLen(b *testing.B) {
	onNumbers(b, harness.Natural[uint64](), func(b *testing.B, d *data, impl impl) {
		s := d.Grown(b, impl)
		hits := harness.Cycle[entry]{Items: d.Hits}
		for b.Loop() {
			want := hits.Next()
			switch s := s.(type) {
			case index:
				harness.Check(b, s.Below(want.Key).Len() == int(want.Val))
			case tree:
				key, _, _ := s.GetAt(int(want.Val))
				harness.Check(b, key == want.Key)
			}
		}
	})
}
