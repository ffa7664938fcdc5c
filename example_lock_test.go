package bli_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/bli/bli"
)

// Readers share what a value points to, and they do not wait for Update. So the
// writer stores a changed copy, and leaves the old value as it was.
func Example_copyInsideUpdate() {
	histories := bli.New[string, []int]()
	histories.Set("config", []int{1, 2, 3})
	held, _ := histories.Get("config") // A reader may be using this at any time.

	histories.Update("config", func(old []int, _ bool) ([]int, bool) {
		revisions := slices.Clone(old) // Without the copy, Delete would overwrite the reader's slice.
		revisions = slices.Delete(revisions, 0, 2)
		revisions = append(revisions, 4)
		return revisions, true
	})

	latest, _ := histories.Get("config")
	fmt.Println(held, latest)
	// Output: [1 2 3] [3 4]
}

// A timer is put off. At no instant is it there twice, or missing.
func ExampleIndex_Patch() {
	timers := bli.New[int, string]()
	timers.Set(10, "backup")
	timers.Set(20, "report")

	timers.Patch(
		bli.Change[int, string]{Kind: bli.Removed, Key: 10},
		bli.Change[int, string]{Kind: bli.Added, Key: 30, New: "backup"},
	)
	fmt.Println(timers)
	// Output: map[20:report 30:backup]
}

func ExampleMulti_Move() {
	byCity := bli.NewMulti[string, int32]()
	byCity.Add("Oslo", 2)
	byCity.Add("Oslo", 7)

	fmt.Println(byCity.Move("Oslo", "Lima", 7))
	fmt.Println(byCity.Move("Oslo", "Rome", 7)) // It has left Oslo already.
	fmt.Println(byCity)
	// Output:
	// true
	// false
	// map[Lima:[7] Oslo:[2]]
}

// Two ranges become one if they touch. Inside Apply, no other writer can get between
// the reads and the writes, and no reader sees the gap between the writes.
func Example_writesThatDependOnReads() {
	ends := bli.New[int, int]() // It maps the start of each range to its end.
	ends.Set(0, 10)
	ends.Set(10, 25)
	ends.Set(40, 50)

	mergeWithNext := func(tx *bli.Index[int, int]) error {
		start, end, _ := tx.Min()
		nextEnd, touches := tx.Delete(end)
		if !touches {
			return errors.New("no range follows")
		}
		tx.Set(start, nextEnd)
		return nil
	}
	fmt.Println(ends.Apply(mergeWithNext), ends)
	fmt.Println(ends.Apply(mergeWithNext), ends)
	// Output:
	// <nil> map[0:25 40:50]
	// no range follows map[0:25 40:50]
}

// Two reads of the live index may fall on both sides of a write. Two reads of a clone cannot.
func Example_readsThatAgree() {
	stock := bli.New[string, int]()
	stock.SetBatch([]string{"bolt", "nut"}, []int{10, 10})

	now := stock.Clone()
	bolts, _ := now.Get("bolt")
	stock.Clear() // Another goroutine might do this between the reads.
	nuts, _ := now.Get("nut")

	fmt.Println(bolts, nuts, stock.Len())
	// Output: 10 10 0
}

func ExampleLessOrder() {
	shorter := func(a, b string) bool { return len(a) < len(b) }
	words := bli.NewFunc[string, int](bli.LessOrder(shorter))
	words.Set("quince", 1)
	words.Set("fig", 2)
	words.Set("nut", 3) // Neither it nor "fig" is less, so they are one key.

	for word, n := range words.All() {
		fmt.Println(word, n)
	}
	// Output:
	// fig 3
	// quince 1
}

// A query narrows the span of everything by the bounds that it has.
func ExampleIndex_Span() {
	stock := bli.New[string, int]()
	stock.SetBatch([]string{"bolt", "nut", "washer"}, []int{10, 3, 7})

	between := func(from, below string) bli.Span[string, int] {
		span := stock.Span()
		if from != "" {
			span = span.From(from)
		}
		if below != "" {
			span = span.Below(below)
		}
		return span
	}
	fmt.Println(between("", "w"))
	data, err := json.Marshal(between("n", ""))
	fmt.Println(string(data), err)
	// Output:
	// map[bolt:10 nut:3]
	// {"nut":3,"washer":7} <nil>
}
