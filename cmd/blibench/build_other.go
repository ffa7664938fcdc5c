//go:build !amd64 || purego || race || blipause

package main

// searchesWithAVX2 reports whether bli's assembly runs in this process.
func searchesWithAVX2() bool { return false }
