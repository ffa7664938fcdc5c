//go:build blipause

package pause

// This file has the build for tests, in which every pause point calls a hook.

// Enabled reports whether At calls Hook.
const Enabled = true

// Hook, unless nil, runs at every pause point, on the goroutine that reached it.
var Hook func(point Point)

// At stops at point for as long as Hook runs.
func At(point Point) {
	if Hook != nil {
		Hook(point)
	}
}

// Slow, while it is true, makes every read take its slow path, as if the writer had stopped
// in the middle of a write to each D-Bucket and of an SMO.
var Slow bool

// ForceSlow reports whether every read must take its slow path.
func ForceSlow() bool { return Slow }
