// Package sorting finds the order of many keys, mostly without comparing them. It distributes them by
// their ranks, as a radix sort does, and ranks the later bytes of the codes that tie.
//
// It knows a key only by its index, so it is compiled once. The sort is stable. It needs 32 bytes for
// each key, and its recursion is bounded, however long the keys are.
package sorting

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/bli/bli/internal/parallel"
)

// An Item stands for one key.
type Item struct {
	Rank  uint64
	Index int
}

// Keys has what a sort needs to know. Its functions run on several goroutines, if Rank is not nil.
type Keys struct {
	// Rank gives each item a rank that never descends as the keys ascend. For codes, it ranks what
	// follows the first depth bytes, which they share, and then prefix; see rank.After. Without it, the
	// sort only compares.
	Rank func(items []Item, depth int, prefix string)

	// Prefix returns what the codes of the items share after their first depth bytes. It is nil for
	// numbers, whose ranks are exact.
	Prefix func(items []Item, depth int) string

	Compare func(i, j int) int
}

// Sort returns an item for each of n keys, in their order.
func (k *Keys) Sort(n int) []Item {
	items := make([]Item, n)
	for i := range items {
		items[i].Index = i
	}
	if k.Rank == nil {
		k.sortByCompare(items)
	} else if n > 0 {
		k.sortByRank(run{items: items, spare: make([]Item, n), workers: parallel.Workers(n)})
	}
	return items
}

func (k *Keys) sortByCompare(items []Item) {
	slices.SortFunc(items, func(a, b Item) int { return cmp.Or(k.Compare(a.Index, b.Index), a.Index-b.Index) })
}

// A run is some neighbouring items, which are still to be sorted among themselves.
type run struct {
	items, spare []Item
	workers      int
	rankings     int // how often they have been ranked
	depth        int // of the bytes that their codes share
	ranked       int // the same, for those whose ranks tie
}

func (r run) part(from, to int) run {
	r.items, r.spare = r.items[from:to], r.spare[from:to]
	return r
}

const (
	rankBytes = 8

	// mostRankings bounds the recursion. Codes that still tie then are compared.
	mostRankings = 12

	// A run of so few items is sorted by insertion, and so few ties by comparisons.
	fewItems = 24
	fewTies  = 6

	// A distribution has at most 2^mostBinBits bins, so that their ends stay in the first cache.
	mostBinBits = 10
)

// sortByRank ranks the items of r, and sorts them.
func (k *Keys) sortByRank(r run) {
	prefix := ""
	if k.Prefix != nil { // a few samples show it. Any code that lacks it ranks first or last.
		var samples [7]Item
		for i := range samples {
			samples[i] = r.items[i*(len(r.items)-1)/(len(samples)-1)]
		}
		prefix = k.Prefix(samples[:], r.depth)
	}
	parallel.Each(len(r.items), r.workers, func(from, to int) { k.Rank(r.items[from:to], r.depth, prefix) })
	r.rankings++
	r.ranked = r.depth + len(prefix) + rankBytes
	k.distribute(&r)
}

// distribute sorts ranked items. Each level of its recursion narrows their range by at least five bits.
func (k *Keys) distribute(r *run) {
	items := r.items
	if len(items) <= fewItems {
		insertionSort(items)
		k.sortAllTies(r)
		return
	}
	least, greatest := items[0].Rank, items[0].Rank
	for i := range items {
		least, greatest = min(least, items[i].Rank), max(greatest, items[i].Rank)
	}
	if least == greatest {
		k.sortTies(*r)
		return
	}

	binBits := min(bits.Len(uint(len(items))), mostBinBits)
	shift := max(bits.Len64(greatest-least)-binBits, 0)
	var room [1 << mostBinBits]int
	ends := room[:1<<binBits]
	isCrowded := fillBins(r.spare, items, ends, least, shift)
	copy(items, r.spare)
	if isCrowded {
		k.sortBins(r, ends)
	} else { // each item is near its place
		insertionSort(items)
		k.sortAllTies(r)
	}
}

// fillBins copies items to bins of 2^shift ranks each, and notes where each bin ends. It reports whether
// any has more than a few.
func fillBins(to, items []Item, ends []int, least uint64, shift int) (isCrowded bool) {
	for i := range items {
		ends[(items[i].Rank-least)>>(shift&63)]++
	}
	start := 0
	for bin, n := range ends {
		ends[bin] = start
		start += n
		isCrowded = isCrowded || n > fewItems
	}
	for _, item := range items {
		end := &ends[(item.Rank-least)>>(shift&63)]
		to[*end] = item
		*end++
	}
	return isCrowded
}

// sortBins sorts each bin of r. A bin with more than one worker's share gets all workers, and they then
// take the others in turn.
func (k *Keys) sortBins(r *run, ends []int) {
	var shared []run
	start := 0
	for _, end := range ends {
		if end-start > 1 {
			bin := r.part(start, end)
			if r.workers > 1 && len(bin.items) <= len(r.items)/r.workers {
				bin.workers = 1
				shared = append(shared, bin)
			} else {
				bin.workers = min(r.workers, parallel.Workers(len(bin.items)))
				k.distribute(&bin)
			}
		}
		start = end
	}
	if len(shared) > 0 {
		k.distributeAll(shared, r.workers)
	}
}

func (k *Keys) distributeAll(runs []run, workers int) {
	var taken atomic.Int64
	parallel.Do(workers, func(int) {
		for i := int(taken.Add(1)); i <= len(runs); i = int(taken.Add(1)) {
			k.distribute(&runs[i-1])
		}
	})
}

func insertionSort(items []Item) {
	for i := 1; i < len(items); i++ {
		item, j := items[i], i
		for ; j > 0 && items[j-1].Rank > item.Rank; j-- {
			items[j] = items[j-1]
		}
		items[j] = item
	}
}

// sortAllTies follows the sort of a run by its ranks.
func (k *Keys) sortAllTies(r *run) {
	for start, end := 0, 1; k.Prefix != nil && start < len(r.items); start, end = end, end+1 {
		for end < len(r.items) && r.items[end].Rank == r.items[start].Rank {
			end++
		}
		if end-start > 1 {
			ties := r.part(start, end)
			ties.workers = 1
			k.sortTies(ties)
		}
	}
}

// sortTies sorts items of one rank. They are often in order already, as the ids of one key are.
func (k *Keys) sortTies(r run) {
	switch rank := r.items[0].Rank; {
	case k.Prefix == nil || k.isSorted(r.items):
	case len(r.items) <= fewTies || r.rankings == mostRankings:
		k.sortByCompare(r.items)
	case (rank == 0 || rank == math.MaxUint64) && r.ranked > r.depth+rankBytes: // they may lack the prefix
		k.sortByRank(r)
	default:
		r.depth = r.ranked
		k.sortByRank(r)
	}
}

func (k *Keys) isSorted(items []Item) bool {
	for i := 1; i < len(items); i++ {
		if k.Compare(items[i-1].Index, items[i].Index) > 0 {
			return false
		}
	}
	return true
}
