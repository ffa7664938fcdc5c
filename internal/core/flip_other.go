//go:build !amd64 || purego || race || blipause

package core

// flip is for the sake of AVX2.
const flip = 0
