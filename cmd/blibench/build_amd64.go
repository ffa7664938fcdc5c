//go:build !purego && !race && !blipause

package main

import "github.com/bli/bli/internal/cpu"

// searchesWithAVX2 reports whether bli's assembly runs in this process.
func searchesWithAVX2() bool { return cpu.HasAVX2 }
