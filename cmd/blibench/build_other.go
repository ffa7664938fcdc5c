//go:build !amd64 || purego || race || blipause

package main

// build names the version of bli's search that runs in this process.
func build() string { return "Go" }
