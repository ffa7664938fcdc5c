//go:build blipause

package pause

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
