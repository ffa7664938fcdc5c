// Package core is the part of an index that needs neither K nor V, and so is
// compiled once: Segments and their SMOs, the tags and the directory of a D-Bucket,
// and the stores that publish a write. It never calls the caller's code.
//
// docs/design.md has a glossary, and docs/concurrency.md the rules of publication.
package core

// A Direction is the way in which a search moves: the step between positions.
type Direction int

// The two directions.
const (
	Forward  Direction = 1
	Backward Direction = -1
)
