//go:build !blipause

package pause

// Enabled reports whether At calls a hook.
const Enabled = false

// At does nothing.
func At(Point) {}

// ForceSlow reports whether every read must take its slow path.
func ForceSlow() bool { return false }
