// Package faulttest checks what the library does when the caller's code panics,
// exits, contradicts itself, or writes in the middle of a read. It holds only
// tests.
package faulttest
