package index

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"testing"

	"github.com/bli/bli"
	"github.com/bli/bli/benchmarks/internal/harness"
	"github.com/stretchr/testify/require"
)

// A format is a way to turn an index into bytes and back.
type format struct {
	name    string
	save    func(ix index) ([]byte, error)
	restore func(ix index, saved []byte) error
}

var formats = []format{
	{"gob", saveGob, restoreGob},
	{
		"json",
		func(ix index) ([]byte, error) { return json.Marshal(ix.Index) },
		func(ix index, saved []byte) error { return json.Unmarshal(saved, ix.Index) },
	},
}

type columns struct{ Keys, Vals []uint64 }

func saveGob(ix index) ([]byte, error) {
	saved := columns{make([]uint64, ix.Len()), make([]uint64, ix.Len())}
	ix.Span().CopyTo(saved.Keys, saved.Vals)
	var buffer bytes.Buffer
	err := gob.NewEncoder(&buffer).Encode(saved)
	return buffer.Bytes(), err
}

func restoreGob(ix index, saved []byte) error {
	var restored columns
	if err := gob.NewDecoder(bytes.NewReader(saved)).Decode(&restored); err != nil {
		return err
	}
	return ix.BulkLoad(restored.Keys, restored.Vals)
}

// One operation is one entry.
func BenchmarkSave(b *testing.B) {
	eachFormat(b, func(b *testing.B, save, restore func()) {
		for b.Loop() {
			save()
		}
		restore()
	})
}

// One operation is one entry.
func BenchmarkRestore(b *testing.B) {
	eachFormat(b, func(b *testing.B, save, restore func()) {
		save()
		for b.Loop() {
			restore()
		}
	})
}

// eachFormat runs a benchmark that saves an index and restores it, and checks the result.
func eachFormat(b *testing.B, run func(b *testing.B, save, restore func())) {
	for _, f := range formats {
		harness.Run(b, f.name, lognormal.Name, medium, func(b *testing.B, n int) {
			source := lognormal.Data(n).Loaded(b, harness.BLI[uint64]("bli")).(index)
			target := index{Index: bli.New[uint64, uint64]()}
			var saved []byte
			save := func() {
				var err error
				saved, err = f.save(source)
				require.NoError(b, err)
			}
			run(b, save, func() { require.NoError(b, f.restore(target, saved)) })
			harness.ReportPerOp(b, n)
			for change := range bli.Diff(source.Index, target.Index) {
				b.Fatalf("the restored index differs: %+v", change)
			}
		})
	}
}
