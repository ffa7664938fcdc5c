package main

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/bli/bli/cmd/blibench/internal/bench"
)

// machine describes this machine, as far as the system tells.
func machine() string {
	s := fmt.Sprintf("%s, %d cores", cmp.Or(procField("cpuinfo", "model name"), "unknown CPU"), runtime.NumCPU())
	if kib, err := strconv.ParseFloat(strings.TrimSuffix(procField("meminfo", "MemTotal"), " kB"), 64); err == nil {
		s += fmt.Sprintf(", %.0f GiB", kib/(1<<20))
	}
	return fmt.Sprintf("%s, %s/%s, %s", s, runtime.GOOS, runtime.GOARCH, runtime.Version())
}

// procField returns a value from a file in Linux's /proc, or "".
func procField(file, name string) string {
	data, _ := os.ReadFile("/proc/" + file)
	for line := range strings.Lines(string(data)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

var modules = map[bench.Impl]string{
	bench.BTree:   "github.com/tidwall/btree",
	bench.COW:     "github.com/tidwall/btree",
	bench.Google:  "github.com/google/btree",
	bench.SkipMap: "github.com/bytedance/gopkg",
	bench.IRadix:  "github.com/hashicorp/go-immutable-radix/v2",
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
