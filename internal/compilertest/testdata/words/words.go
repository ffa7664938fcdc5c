// Package words calls the primitives from outside, as the code of an index does once it is compiled
// into a user's package. It is apart from package user, which must import nothing but bli.
package words

import (
	"unsafe"

	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/shared"
)

type sixPointers struct{ A, B, C, D, E, F *int }

func TwoPointers(c *shared.Cell[[2]*int]) [2]*int { return shared.Load(c) }

func ThreePointers(c *shared.Cell[[3]*int]) [3]*int { return shared.Load(c) }

func TwoStrings(c *shared.Cell[[2]string]) [2]string { return shared.Load(c) }

func SixPointers(c *shared.Cell[sixPointers]) sixPointers { return shared.Load(c) }

// Assignment has the fault that the test looks for.
func Assignment(c *shared.Cell[[2]*int]) [2]*int { return c.V }

func TwoStores64(p *uint64) {
	shared.Store64(p, 1)
	shared.Store64(p, 2)
}

func TwoStores32(p *uint32) {
	shared.Store32(p, 1)
	shared.Store32(p, 2)
}

// TwoAssignments has the fault that the test looks for.
func TwoAssignments(p *uint64) {
	*p = 1
	*p = 2
}

func Touch(p unsafe.Pointer) { cpu.Touch(p) }

// UnusedLoad has the fault that the test looks for.
func UnusedLoad(p unsafe.Pointer) { _ = *(*uint32)(p) }
