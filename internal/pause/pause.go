// Package pause lets a test stop a reader after each load of shared memory, and
// the writer after each store. Without the blipause build tag it compiles to nothing.
package pause

// A Point names the access that has just happened.
type Point string

// Load follows each load of memory that the writer may change. Every other
// point follows a store, and is named where it stands.
const Load Point = "load"

// Wait is where a reader cannot go on until the writer does.
const Wait Point = "wait"

// Seed is the seed of every index in a build with pauses, so that a run can be repeated.
const Seed = 1
