package report

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// hardware describes this machine, as far as the system tells.
func hardware() string {
	s := fmt.Sprintf("%s, %d cores", cmp.Or(procField("cpuinfo", "model name"), "unknown CPU"), runtime.NumCPU())
	if total := totalMemory(); total > 0 {
		s += fmt.Sprintf(", %.0f GiB", float64(total)/(1<<30))
	}
	return fmt.Sprintf("%s, %s/%s, %s", s, runtime.GOOS, runtime.GOARCH, runtime.Version())
}

// totalMemory returns the bytes of memory, or 0 if unknown.
func totalMemory() int64 {
	kib, _ := strconv.ParseInt(strings.TrimSuffix(procField("meminfo", "MemTotal"), " kB"), 10, 64)
	return kib << 10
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

// provenance says where and when the results were measured. If they differ in
// that, it names the jobs of each kind.
func (rec record) provenance() string {
	jobs := map[string][]string{}
	for _, id := range slices.Sorted(maps.Keys(rec)) {
		r := rec[id]
		line := fmt.Sprintf("Measured on %s: %s", r.Date, r.Hardware)
		if r.Scale != 1 {
			line += fmt.Sprintf(", **at %g of the full sizes**", r.Scale)
		}
		jobs[line] = append(jobs[line], id)
	}
	var b strings.Builder
	for _, line := range slices.Sorted(maps.Keys(jobs)) {
		if len(jobs) == 1 {
			return line + ".\n"
		}
		fmt.Fprintf(&b, "- %s (%s).\n", line, strings.Join(jobs[line], ", "))
	}
	return cmp.Or(b.String(), "Nothing is measured yet.\n")
}
