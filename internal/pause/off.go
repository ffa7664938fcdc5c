//go:build !blipause

package pause

// This file has the ordinary build, in which every pause point compiles to nothing.

// Enabled reports whether At calls a hook.
const Enabled = false

// At does nothing.
func At(Point) {}

// ForceSlow reports whether every read must take its slow path.
func ForceSlow() bool { return false }
