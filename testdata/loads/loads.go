// Package loads calls shared.Load from outside, as the reads of an index do once they are compiled
// into a user's package. A test of package shared reads the code that is generated for it.
package loads

import "github.com/bli/bli/internal/shared"

type sixPointers struct{ A, B, C, D, E, F *int }

func TwoPointers(c *shared.Cell[[2]*int]) [2]*int { return shared.Load(c) }

func ThreePointers(c *shared.Cell[[3]*int]) [3]*int { return shared.Load(c) }

func TwoStrings(c *shared.Cell[[2]string]) [2]string { return shared.Load(c) }

func SixPointers(c *shared.Cell[sixPointers]) sixPointers { return shared.Load(c) }

// Assignment has the fault that the test looks for.
func Assignment(c *shared.Cell[[2]*int]) [2]*int { return c.V }
