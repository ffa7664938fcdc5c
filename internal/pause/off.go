//go:build !blipause

package pause

// Enabled reports whether At calls a hook.
const Enabled = false

// At does nothing.
func At(Point) {}
