package main

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/bli/bli/cmd/blibench/internal/bench"
)

// machine describes this machine, as far as the system tells.
func machine() string {
	return fmt.Sprintf("%s, %d cores, %s/%s, %s",
		processor(), runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version())
}

// build names the version of bli's search that runs in this process.
func build() string {
	if searchesWithAVX2() {
		return "AVX2"
	}
	return "Go"
}

// processor returns the name of the processor, which only Linux tells in a file.
func processor() string {
	data, _ := os.ReadFile("/proc/cpuinfo")
	for line := range strings.Lines(string(data)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			return strings.TrimSpace(value)
		}
	}
	return "unknown CPU"
}

var modules = map[bench.Impl]string{
	bench.BTree:  "github.com/tidwall/btree",
	bench.COW:    "github.com/tidwall/btree",
	bench.Google: "github.com/google/btree",
}

// source says where a peer comes from.
func source(impl bench.Impl) string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, dep := range info.Deps {
			if dep.Path == modules[impl] {
				return dep.Path + " " + dep.Version
			}
		}
	}
	return cmp.Or(modules[impl], "Go's own, which has no order")
}
