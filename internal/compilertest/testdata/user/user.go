// Package user stands for a user's package, which is where the library's generic code is compiled.
// The tests of compilertest read what the compiler makes of it.
package user

import "github.com/bli/bli"

// Widest makes, with a key of one word, the widest entry that the assembly searches for.
type Widest [16<<10 - 8]byte

type Row struct{ ID, Age uint64 }

// Naming a type compiles all of its methods.
var (
	Narrow bli.Index[uint64, uint64]
	Wide   bli.Index[uint64, Widest]
	Rows   = bli.NewTable(func(r *Row) uint64 { return r.ID })
	ByAge  = bli.IndexBy(Rows, bli.Field[uint64, *Row]{Key: func(r *Row) uint64 { return r.Age }})
)

func Changes(a, b *bli.Index[uint64, uint64]) (n int) {
	for range bli.Diff(a, b) {
		n++
	}
	return n
}

func LoopOverAll(ix *bli.Index[uint64, uint64]) (sum uint64) {
	for k, v := range ix.All() {
		sum += k ^ v
	}
	return sum
}

func LoopOverSpan(ix *bli.Index[uint64, uint64]) (sum uint64) {
	for k, v := range ix.From(1).Backward() {
		sum += k ^ v
	}
	return sum
}

func LoopOverWide(ix *bli.Index[uint64, Widest]) (sum uint64) {
	for k, v := range ix.All() {
		sum += k ^ uint64(v[0])
	}
	return sum
}

func LoopOverRows(q bli.Query[uint64, *Row]) (sum uint64) {
	for age := range q.All() {
		sum += age
	}
	return sum
}
