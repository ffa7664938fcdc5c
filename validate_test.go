package bli

// These tests damage an index from the inside, and expect Validate to name the damage.

import (
	"cmp"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
)

// A patient is a valid index of one Segment over a few D-Buckets, of which b is the second.
type patient struct {
	*Index[uint64, uint64]
	s *segment
	b *bucket
}

func newPatient(t *testing.T, order Order[uint64]) patient {
	ix := NewFunc[uint64, uint64](order, WithDBucketSize(16))
	for i := range uint64(55) {
		ix.Set(1000*i, i)
	}
	ix.Delete(20_000) // leaves a free slot in the second bucket
	require.NoError(t, ix.Validate())
	require.EqualValues(t, 1, ix.root.level)
	s := ix.root.segment()
	require.Greater(t, s.permutation(0).last(), 1)
	return patient{ix, s, s.child(1).bucket()}
}

// dropLane takes the last child off the first permutation. It empties the lane as a merge does, and
// returns it.
func (p patient) dropLane() (lane int) {
	r := p.s.permutation(0)
	lane = r.lane(r.last())
	p.s.publishPermutation(0, r.without(r.last()))
	p.s.add(lane, -p.s.count(lane))
	*element(p.s.links, lane) = nil
	*element(p.s.ranks, lane) = noPivot
	return lane
}

// freeSlot returns a slot of b that holds nothing.
func (p patient) freeSlot() int {
	slot, _ := p.b.claim(0, 0)
	return slot
}

type damages map[string]struct {
	want  string
	apply func(p patient)
}

func (all damages) check(t *testing.T, order Order[uint64]) {
	for name, damage := range all {
		t.Run(name, func(t *testing.T) {
			p := newPatient(t, order)
			damage.apply(p)
			err := p.Validate()
			require.ErrorContains(t, err, "bli: invalid index: ")
			require.ErrorContains(t, err, damage.want)
		})
	}
}

func TestValidateNamesDamageToTheTree(t *testing.T) {
	const unfinished, wrongSize = "a write has not ended", "wrong size of D-Bucket"
	damages{
		"odd epoch":       {unfinished, func(p patient) { p.epoch++ }},
		"odd writes":      {unfinished, func(p patient) { p.writes++ }},
		"lone child":      {"the root has only one child", func(p patient) { p.s.children = 1 }},
		"Len":             {"there are 54 entries, but Len is 55", func(p patient) { p.commit(1) }},
		"lost root":       {"there are 0 entries, but Len is 54", func(p patient) { p.root = nil }},
		"bad Hash":        {"Hash differs for keys that Compare calls equal", func(p patient) { p.badHash = true }},
		"shape":           {wrongSize, func(p patient) { p.b.groups++ }},
		"class":           {wrongSize, func(p patient) { p.class++ }},
		"empty bucket":    {"an empty D-Bucket has a parent", func(p patient) { p.b.n = 0 }},
		"level":           {"not one level below its parent", func(p patient) { p.b.level++ }},
		"count of a lane": {"a child has 14 entries, but its lane says 15", func(p patient) { p.s.add(1, 1) }},
		"generation": {"a node is owned, but its parent is shared", func(p patient) {
			p.disown()
			p.b.gen = p.gen
		}},
	}.check(t, NaturalOrder[uint64]())
}

func TestValidateNamesDamageToASegment(t *testing.T) {
	const badPermutation, notEmptied = "does not list each lane once", "dropped, but not emptied"
	damages{
		"children":          {"a Segment has 4 children, but counts 5", func(p patient) { p.s.children++ }},
		"lane listed twice": {badPermutation, func(p patient) { p.s.publishPermutation(0, p.s.permutation(0)&^0xf0) }},
		"child without a lane": {badPermutation, func(p patient) {
			p.s.publishPermutation(0, p.s.permutation(0)+1)
		}},
		"too many lanes":     {badPermutation, func(p patient) { p.s.publishPermutation(0, sortedPermutation(usualLanes+1)) }},
		"dropped with link":  {notEmptied, func(p patient) { *element(p.s.links, p.dropLane()) = &p.b.node }},
		"dropped with count": {notEmptied, func(p patient) { p.s.add(p.dropLane(), 1) }},
		"dropped with pivot": {notEmptied, func(p patient) { *element(p.s.ranks, p.dropLane()) = encodeRank(1) }},
		"pivot":              {"is in the wrong D-Bucket", func(p patient) { *element(p.s.ranks, 1) += 2000 }},
	}.check(t, NaturalOrder[uint64]())

	damages{
		"rank of a code": {"has the wrong rank", func(p patient) { *element(p.s.ranks, 1)++ }},
	}.check(t, OrderBy(func(k uint64) string { return fmt.Sprintf("%08d", k) }, NaturalOrder[string]()))

	damages{
		"stale pivot": {"is the least of its D-Bucket, but not the pivot", func(p patient) {
			*p.s.box(1) = box(p.keyAt(p.b, 0) - 1)
		}},
	}.check(t, Order[uint64]{Compare: cmp.Compare[uint64]})
}

func TestValidateNamesDamageToABucket(t *testing.T) {
	const (
		badState     = "impossible state"
		badDirectory = "a directory does not list each entry once"
		badTags      = "the tags of a D-Bucket disagree with its directory"
	)
	damages{
		"odd state":         {badState, func(p patient) { p.b.state |= writing }},
		"mark":              {badState, func(p patient) { p.b.state |= flip }},
		"overwrite":         {badState, func(p patient) { p.b.replacing = 1 }},
		"too many entries":  {badState, func(p patient) { p.b.n = uint32(p.b.capacity() + 1) }},
		"slot listed twice": {badDirectory, func(p patient) { *p.b.at(1) = *p.b.at(0) }},
		"listed beyond n":   {badDirectory, func(p patient) { p.b.n-- }},
		"slot out of range": {badDirectory, func(p patient) {
			p.Clear()
			p.class = 4 // has 80 slots, which is no power of two
			p.root = &p.build(p.class, []uint64{1}, []uint64{1}).node
			*p.root.bucket().at(0) |= uint32(p.root.slotMask)
		}},
		"entry without a tag":  {badTags, func(p patient) { p.b.setTag(p.b.slotAt(0), free) }},
		"tag without an entry": {badTags, func(p patient) { p.b.setTag(p.freeSlot(), atHome) }},
		"slot left reserved":   {badTags, func(p patient) { p.b.setTag(p.freeSlot(), reserved) }},
		"spare set free":       {badTags, func(p patient) { p.b.setTag(spareSlot, free) }},
		"partial key":          {"has the wrong partial key", func(p patient) { *p.b.at(0) ^= 1 << p.b.slotBits }},
		"fingerprint": {"is not where its Hash leads", func(p patient) {
			slot := p.b.slotAt(0)
			p.b.setTag(slot, p.b.tag(slot)^1)
		}},
		"order": {"comes before key", func(p patient) { p.entryAtPos(p.b, 1).key.V = p.keyAt(p.b, 0) }},
	}.check(t, NaturalOrder[uint64]())
}
