//go:build (amd64 || arm64) && !purego

package cpu

import "unsafe"

// Prefetch starts to load size bytes at addr into the cache, and does not wait.
// It reads nothing, so any address is safe.
func Prefetch(addr, size uintptr)

// Touch loads size bytes at p into the cache. It is for memory that is needed at
// once: a processor drops most of a long burst of prefetches to a page that it
// has not looked up yet. It throws away what it reads, so it races with nothing.
//
//go:noescape
func Touch(p unsafe.Pointer, size uintptr)
