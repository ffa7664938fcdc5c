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

// Distrust, while it is true, makes every read take its careful path, as if the writer had stopped
// in the middle of a write to each D-Bucket and of an SMO.
var Distrust bool

// Wary reports whether every read must take its careful path.
func Wary() bool { return Distrust }
