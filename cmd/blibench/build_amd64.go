//go:build !purego && !race && !blipause

package main

import (
	"github.com/bli/bli/cmd/blibench/internal/report"
	"github.com/bli/bli/internal/cpu"
)

// build names the version of bli's search that runs in this process.
func build() string {
	if cpu.HasAVX2 {
		return report.AVX2
	}
	return report.Go
}
