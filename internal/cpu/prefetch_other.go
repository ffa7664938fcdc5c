//go:build !amd64 && !arm64 && !purego

package cpu

import "unsafe"

// Prefetch does nothing on this platform.
func Prefetch(_, _ uintptr) {}

// Touch does nothing on this platform.
func Touch(unsafe.Pointer, uintptr) {}
