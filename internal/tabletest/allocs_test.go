//go:build !race

package tabletest

// The race detector makes a sync.Pool drop things at random, so these tests cannot run under it.

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestLookupsAllocateNothing(t *testing.T) {
	const rows, runs = 1000, 100
	s := newStore(t, rows)
	old := s.View()
	require.NoError(t, s.Put(newUser(7)))
	for name, lookUp := range map[string]func() (*user, bool){
		"id":                func() (*user, bool) { return s.Get(7) },
		"unique":            func() (*user, bool) { return s.byEmail.Get("7@example.org") },
		"unique in a range": func() (*user, bool) { return s.byEmail.From("1").Get("7@example.org") },
		"unique in a view":  func() (*user, bool) { return s.byEmail.In(old).Get("7@example.org") },
		"not unique":        func() (*user, bool) { return s.byAge.Get(7) },
		"tag":               func() (*user, bool) { return s.byTag.Get("all") },
		"new view":          func() (*user, bool) { return s.ByID().In(s.View()).Get(7) },
	} {
		var found bool
		assert.Zero(t, testing.AllocsPerRun(runs, func() { _, found = lookUp() }), name)
		assert.True(t, found, name)
	}
}

func TestMissesAllocateNothing(t *testing.T) {
	const rows, runs = 1000, 100
	s := newStore(t, rows)
	assert.Zero(t, testing.AllocsPerRun(runs, func() {
		s.Get(-1)
		s.byEmail.Get("nobody")
		s.byAge.Get(-1)
	}))
}
