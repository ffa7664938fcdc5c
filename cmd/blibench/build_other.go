//go:build !amd64 || purego || race || blipause

package main

import "github.com/bli/bli/cmd/blibench/internal/report"

// build names the version of bli's search that runs in this process.
func build() string { return report.Go }
