package modeltest

import (
	"os"
	"strconv"
	"testing"

	"golang.org/x/sys/unix"
)

// keepToOneCPU keeps the process on one CPU until t ends, as far as the system allows.
func keepToOneCPU(t *testing.T) {
	var all, one unix.CPUSet
	if err := unix.SchedGetaffinity(0, &all); err != nil {
		t.Log("the process may use any CPU:", err)
		return
	}
	cpu := 0
	for !all.IsSet(cpu) {
		cpu++
	}
	one.Set(cpu)
	setAffinity(&one)
	t.Cleanup(func() { setAffinity(&all) })
}

// setAffinity applies to each thread of the process. It ignores errors, since a thread may have ended.
func setAffinity(cpus *unix.CPUSet) {
	threads, _ := os.ReadDir("/proc/self/task")
	for _, thread := range threads {
		if id, err := strconv.Atoi(thread.Name()); err == nil {
			_ = unix.SchedSetaffinity(id, cpus)
		}
	}
}
