package concurrenttest

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/bli/bli"
)

// The compiler copies this value field by field, though it is one aligned word.
func TestAWordOfTwoFieldsIsNeverTorn(t *testing.T) {
	type point struct {
		_    [0]func()
		X, Y int32
	}
	ix := bli.New[uint64, point]()
	ix.Set(1, point{})
	repeatFor(t, 300*time.Millisecond, func(*rand.Rand) error {
		for n := range int32(1000) {
			ix.Set(1, point{X: n, Y: n})
		}
		return nil
	}, func(*rand.Rand) error {
		for range 1000 {
			if p, _ := ix.Get(1); p.X != p.Y {
				return fmt.Errorf("Get = %v", p)
			}
		}
		return nil
	})
}
