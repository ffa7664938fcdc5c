//go:build race

package cpu

import "unsafe"

// Touch does nothing, since the race detector would take it for a real read.
func Touch(unsafe.Pointer) {}
