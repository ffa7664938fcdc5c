//go:build blipause

package interleavetest

// In these scenarios, writes move the entries of a bucket while a read looks there for the end of its
// range, or for a key a little ahead.

import (
	"iter"
	"slices"
	"testing"

	"github.com/bli/bli"
)

// firstFew returns what a loop yields, followed by zeros.
func firstFew[K any](seq iter.Seq2[K, int]) (vals [6]int) {
	i := 0
	for _, val := range seq {
		vals[i] = val
		i++
	}
	return vals
}

func TestTheEndOfARangeBesideWritesOutsideIt(t *testing.T) {
	eachOrder(t, func(t *testing.T, order bli.Order[int]) {
		for _, write := range []func(*index){
			func(ix *index) { ix.Set(5, 0) },
			func(ix *index) { ix.Patch(removed(20), removed(60)) },
		} {
			atEachOverlap(func() (func(), func()) {
				ix := tens(order, 7)
				return func() { write(ix) }, func() { requireOneOf(t, firstFew(ix.Above(20).Below(60).All()), [6]int{3, 4, 5}) }
			})
			overlapFrom(0, func() (func(), func()) {
				ix := tens(order, 7)
				return func() { write(ix) }, func() { requireOneOf(t, firstFew(ix.From(30).To(50).Backward()), [6]int{5, 4, 3}) }
			})
		}
	})
}

// The partial keys of a key's pairs tie, so keys decide where they end.
func TestTheIDsOfAKeyBesideWritesToItsNeighbours(t *testing.T) {
	for _, dir := range []direction{forward, backward} {
		overlapFrom(0, func() (write, read func()) {
			m := bli.NewMulti[int, int]()
			for id := range 6 {
				m.Add(id/2, id)
			}
			seq, want := m.From(1).To(1).All(), [6]int{2, 3}
			if dir == backward {
				seq = m.From(1).To(1).Backward()
				slices.Reverse(want[:2])
			}
			return func() { m.Move(0, 2, 1) }, func() { requireOneOf(t, firstFew(seq), want) }
		})
	}
}

// A seek that stays in the cursor's bucket sees one state of that.
func TestASeekNearbyBesideWrites(t *testing.T) {
	eachOrder(t, func(t *testing.T, order bli.Order[int]) {
		overlapFrom(0, func() (write, read func()) {
			ix := tens(order, 7)
			up, down := ix.Cursor(), ix.Cursor()
			up.First()
			down.Last()
			return func() { ix.Patch(removed(10), removed(30), added(33)) }, func() {
				up.SeekGE(25)
				down.SeekLE(35)
				requireOneOf(t, [2]int{up.Key(), down.Key()}, [2]int{30, 30}, [2]int{30, 33}, [2]int{33, 33})
			}
		})
	})
}
