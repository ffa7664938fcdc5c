package bench

import (
	"bytes"
	"fmt"
	"path"
	"runtime/pprof"
	"strings"

	"github.com/google/pprof/profile"
)

// The parts of bli that the breakdown workload tells apart. Its measures are
// named like "get-segments" and "insert-smos".
const (
	Segments = "segments"
	DBuckets = "dbuckets"
	SMOs     = "smos" // and the allocation of memory
	Other    = "other"
)

// assembly is a further part, in builds that have any. One routine goes through
// the Segments and on into a D-Bucket, and a profile cannot tell the two apart.
const assembly = "assembly"

// Parts lists the parts of a breakdown in a build without assembly.
var Parts = []string{Segments, DBuckets, SMOs, Other}

// partFiles gives the source files of each part, as patterns for their names.
// Those of malloc are the runtime's.
var partFiles = map[string][]string{
	Segments: {"segment.go", "sbucket.go", "descend.go", "path.go"},
	DBuckets: {"dbucket.go", "directory.go", "hint.go", "lookup.go", "search.go", "set.go", "write.go"},
	SMOs:     {"smo.go", "resegment.go", "segmentation.go", "malloc*.go"},
	assembly: {"search_amd64.s"},
}

func breakdown[K key](s *session[K]) {
	s.loadHalf()
	s.profile("insert", func() { s.insertPending(false) })
	s.profile("get", func() {
		// A profile takes 100 samples a second, so this needs more time than a clock does.
		for range 20 * s.Rounds {
			s.prepare(s.batchOf(s.Ops, (*batch[K]).getAny), store[K].get)
		}
	})
}

// profile records the share of each part in the time that f spends inside bli.
func (s *session[K]) profile(operation string, f func()) {
	var buf bytes.Buffer
	if err := pprof.StartCPUProfile(&buf); err != nil {
		s.fail(fmt.Errorf("it takes a CPU profile of its own: %w", err))
		return
	}
	f()
	pprof.StopCPUProfile()
	p, err := profile.Parse(&buf)
	if err != nil {
		s.fail(err)
		return
	}
	for _, e := range s.field() {
		samples, total := map[string]int64{}, int64(0)
		for _, sample := range p.Sample {
			if part := partOf(stackOf(sample)); part != "" && sample.HasLabel("contender", e.Name) {
				samples[part] += sample.Value[0]
				total += sample.Value[0]
			}
		}
		parts := Parts
		if samples[assembly] > 0 {
			parts = append([]string{assembly}, Parts...)
		}
		for _, part := range parts {
			s.record(e, operation+"-"+part, Percent, 100*float64(samples[part])/float64(max(total, 1)))
		}
	}
}

// stackOf returns a sample's functions, innermost first, inlined ones included.
func stackOf(sample *profile.Sample) (stack []*profile.Function) {
	for _, location := range sample.Location {
		for _, line := range location.Line {
			stack = append(stack, line.Function)
		}
	}
	return stack
}

// partOf returns the part that a stack is working for, or "" if it is outside
// bli. An SMO answers for all that it calls; otherwise the innermost part does.
func partOf(stack []*profile.Function) string {
	part, inside := Other, false
	for _, f := range stack {
		inside = inside || strings.HasPrefix(f.Name, "github.com/bli/bli.")
		if p := partOfFunction(f); p == SMOs || part == Other {
			part = p
		}
	}
	if !inside {
		return ""
	}
	return part
}

func partOfFunction(f *profile.Function) string {
	file := path.Base(f.Filename)
	if file == "bli.go" && strings.HasSuffix(f.Name, ".Get") {
		return DBuckets // Get reads a number's slot itself.
	}
	for part, patterns := range partFiles {
		for _, pattern := range patterns {
			if ok, _ := path.Match(pattern, file); ok {
				return part
			}
		}
	}
	return Other
}
