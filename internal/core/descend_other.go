//go:build !amd64 || purego || race || blipause

package core

// The race detector and the pause points cannot see into assembly, so builds with
// either come here too.

func descend(root Ref, rank uint64) Ref { return descendGo(root, rank) }

func step(s *Segment, rank uint64) (Ref, int) { return stepGo(s, rank) }
