//go:build !blipause

package pause

// Enabled reports whether At calls a hook.
const Enabled = false

// At does nothing.
func At(Point) {}

// Wary reports whether every read must take its careful path.
func Wary() bool { return false }
