//go:build !amd64 || purego

package cpu

// RunAhead returns false. Only the version for amd64 does more.
func RunAhead(int) bool { return false }
