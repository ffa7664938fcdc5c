//go:build !race

package cpu

import (
	"sync/atomic"
	"unsafe"
)

// Touch brings the cache line of p, which must be aligned to 4, into the cache. It
// costs one instruction: the compiler keeps an atomic load whose result is unused,
// and nothing waits for the result.
func Touch(p unsafe.Pointer) { atomic.LoadUint32((*uint32)(p)) }
