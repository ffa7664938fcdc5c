package harness

import "github.com/bli/bli"

// An Index is bli as an [OrderedStore].
type Index[K any] struct{ *bli.Index[K, uint64] }

func (ix Index[K]) Scan(from K, length int) (sum uint64) {
	for _, val := range ix.From(from).All() {
		sum += val
		length--
		if length == 0 {
			break
		}
	}
	return sum
}

func (ix Index[K]) Range(from, below K) (sum uint64) {
	for _, val := range ix.From(from).Below(below).All() {
		sum += val
	}
	return sum
}

func (ix Index[K]) ScanAll() (sum uint64) {
	for _, val := range ix.All() {
		sum += val
	}
	return sum
}
