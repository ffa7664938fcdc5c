//go:build !amd64 || purego || race || blipause

package bli

// Without the assembly of descend_amd64.go, its routines always give up.

const useVectors = false

func lookupVector(*trunk, uint64) (ref, bool) { return nil, false }

func descendVector(*trunk, uint64) (ref, *router, int) { return nil, nil, 0 }

func stepVector(*router, uint64) (ref, int) { return nil, 0 }

func approachVector(*trunk, []flight) {}

func landVector(*trunk, []flight) {}

func entryAt[K, V any](ref) *entry[K, V] { return nil }
