package linearizability

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/bli/bli"
)

// tiny makes a few keys split and merge buckets.
var tiny = []bli.Option{bli.WithDBucketSize(16), bli.WithSBucketSize(4), bli.WithErrorBound(1)}

// record runs each client on a goroutine of its own for so many calls. next
// chooses the ith call of a client, and do makes it.
func record[In, Out any](clients, calls int, seed uint64, next func(client, i int, rng *rand.Rand) In, do func(In) Out) []porcupine.Operation {
	var (
		clock     atomic.Int64
		histories = make([][]porcupine.Operation, clients)
		wg        sync.WaitGroup
	)
	for client := range clients {
		wg.Add(1)
		go func() {
			defer wg.Done()
			rng := rand.New(rand.NewPCG(seed, uint64(client)))
			for i := range calls {
				in := next(client, i, rng)
				op := porcupine.Operation{ClientId: client, Input: in, Call: clock.Add(1)}
				out := do(in)
				op.Return, op.Output = clock.Add(1), out
				histories[client] = append(histories[client], op)
				if rng.IntN(32) == 0 {
					runtime.Gosched()
				}
			}
		}()
	}
	wg.Wait()
	return slices.Concat(histories...)
}

func describe(history []porcupine.Operation) (text []byte) {
	slices.SortFunc(history, func(a, b porcupine.Operation) int { return int(a.Call - b.Call) })
	for _, op := range history {
		text = fmt.Appendf(text, "%d..%d client %d: %+v found %+v\n", op.Call, op.Return, op.ClientId, op.Input, op.Output)
	}
	return text
}

func requireLinearizable(t *testing.T, model porcupine.Model, history []porcupine.Operation) {
	t.Helper()
	if result := porcupine.CheckOperationsTimeout(model, history, time.Minute); result != porcupine.Ok {
		t.Fatalf("the history is %s:\n%s", result, describe(history))
	}
}
