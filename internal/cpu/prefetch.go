//go:build (amd64 || arm64) && !purego

package cpu

// Prefetch starts to load size bytes at addr into the cache, and does not wait.
// It reads nothing, so any address is safe.
func Prefetch(addr, size uintptr)
