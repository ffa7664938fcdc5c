//go:build blipause

package modeltest

import (
	"testing"

	"github.com/bli/bli/internal/pause"
	. "github.com/bli/bli/internal/testkit"
)

// A read takes its slow path only when it meets a write, which the other model tests never
// let it do. Here every read takes it. The switch is global, so nothing here is parallel. The
// sizes are small, because each slow read copies a bucket.
func TestSlowPaths(t *testing.T) {
	distrustSwitch = &pause.Slow
	defer func() { distrustSwitch = nil }()

	for _, s := range subjects {
		t.Run(s.name, func(t *testing.T) { runModel(t, s, Scaled(300, 100), Tiny.Opts) })
	}
	for _, s := range mainSubjects {
		t.Run(s.name+"/default", func(t *testing.T) { runModel(t, s, Scaled(500, 250), Defaults.Opts) })
		t.Run(s.name+"/sparse", func(t *testing.T) { runModel(t, s, Scaled(2000, 500), sparse.Opts) })
	}
	for _, s := range multiSubjects {
		t.Run("Multi/"+s.name, func(t *testing.T) {
			defer failOnPanic(t)
			words := Shuffled(mixedWords(400, seedOf(t)))
			s.start(t, NewRand(seedOf(t)), words[:12], words[:Scaled(50, 20)], Tiny.Opts).lifeCycle()
		})
	}
}
