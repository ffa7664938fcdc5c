package bli_test

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/bli/bli"
)

func Example() {
	ports := bli.New[int, string]()
	ports.Set(443, "https")
	ports.Set(22, "ssh")
	ports.Set(5432, "postgres")
	ports.Set(80, "http")

	fmt.Println(ports.Get(22))
	fmt.Println(ports.Floor(100))
	for port, name := range ports.From(80).Below(1024).All() {
		fmt.Println(port, name)
	}
	// Output:
	// ssh true
	// 80 http true
	// 80 http
	// 443 https
}

// Each page starts above the last key of the one before, so writes between two
// pages make no key repeat or go missing.
func Example_paging() {
	var users bli.Index[string, int]
	for id, name := range []string{"eve", "bob", "gus", "ada", "fay", "dan", "cy"} {
		users.Set(name, id)
	}

	page := make([]string, 3)
	for rest := users.From(""); ; {
		n := rest.CopyTo(page, nil)
		if n == 0 {
			break
		}
		fmt.Println(page[:n])
		rest = users.Above(page[n-1])
	}
	// Output:
	// [ada bob cy]
	// [dan eve fay]
	// [gus]
}

func Example_timeWindow() {
	readings := bli.NewFunc[time.Time, float64](bli.TimeOrder())
	noon := time.Date(2025, time.March, 1, 12, 0, 0, 0, time.UTC)
	for i, celsius := range []float64{18.5, 19, 20.5, 21, 20} {
		readings.Set(noon.Add(time.Duration(i)*20*time.Minute), celsius)
	}

	for at, celsius := range readings.Above(noon).To(noon.Add(time.Hour)).Backward() {
		fmt.Println(at.Format("15:04"), celsius)
	}
	fmt.Println("expired:", readings.Below(noon.Add(30*time.Minute)).Clear())
	// Output:
	// 13:00 21
	// 12:40 20.5
	// 12:20 19
	// expired: 2
}

// A scan of the live index could count a sum twice, before and after it moves.
// A clone stands still, and costs the same at any size.
func Example_consistentReport() {
	accounts := bli.New[int, int]()
	for id := range 100 {
		accounts.Set(id, 10)
	}

	done := make(chan error)
	go func() {
		var err error
		for i := 0; i < 1000 && err == nil; i++ {
			err = accounts.Apply(func(tx *bli.Index[int, int]) error {
				tx.Update(i%100, func(balance int, _ bool) (int, bool) { return balance - 1, true })
				tx.Update(i%7, func(balance int, _ bool) (int, bool) { return balance + 1, true })
				return nil
			})
		}
		done <- err
	}()

	total := 0
	for balance := range accounts.Clone().Values() {
		total += balance
	}
	fmt.Println(total, <-done)
	// Output: 1000 <nil>
}

// An index has one writer at a time. To write on several cores, give each key
// range an index of its own. Reading the shards in turn keeps the keys in order.
func Example_shards() {
	starts := []int{0, 1000, 2000} // the least key of each shard
	shards := make([]bli.Index[int, int], len(starts))
	shardOf := func(key int) *bli.Index[int, int] {
		next, _ := slices.BinarySearch(starts, key+1)
		return &shards[next-1]
	}

	var writers sync.WaitGroup
	for _, start := range starts {
		writers.Add(1)
		go func() {
			defer writers.Done()
			for key := start; key < start+1000; key += 250 {
				shardOf(key).Set(key, key/10)
			}
		}()
	}
	writers.Wait()

	fmt.Println(shardOf(1500).Get(1500))
	var keys []int
	for i := range shards {
		keys = slices.AppendSeq(keys, shards[i].From(700).To(2000).Keys())
	}
	fmt.Println(keys)
	// Output:
	// 150 true
	// [750 1000 1250 1500 1750 2000]
}

// The items are the keys, and there are no values. An item is found by the fields
// that the order reads, which must not change while it is stored.
func Example_treeOfItems() {
	type item struct {
		Name  string
		Price int
	}
	items := bli.NewFunc[*item, struct{}](bli.OrderBy(func(it *item) string { return it.Name }, bli.NaturalOrder[string]()))
	items.SetEntry(&item{"pear", 3}, struct{}{})
	items.SetEntry(&item{"fig", 5}, struct{}{})

	old, _, _ := items.SetEntry(&item{"pear", 4}, struct{}{})
	fmt.Println("replaced", *old)

	// Once it is deleted, an item may be changed and put back.
	fig, _, _ := items.GetEntry(&item{Name: "fig"})
	items.Delete(fig)
	fig.Name = "quince"
	items.SetEntry(fig, struct{}{})

	for it := range items.Keys() {
		fmt.Println(*it)
	}
	// Output:
	// replaced {pear 3}
	// {pear 4}
	// {quince 5}
}

// The keys sort from the highest score down, so a position is a place.
func Example_leaderboard() {
	type result struct {
		Player string
		Score  int
	}
	byScore := bli.OrderBy(func(r *result) int { return r.Score }, bli.Descending(bli.NaturalOrder[int]()))
	byPlayer := bli.OrderBy(func(r *result) string { return r.Player }, bli.NaturalOrder[string]())
	board := bli.NewFunc[*result, struct{}](byScore.Then(byPlayer))

	latest := map[string]*result{}
	for _, r := range []*result{{"ada", 70}, {"bob", 95}, {"cy", 80}, {"dan", 60}, {"ada", 90}} {
		if old, ok := latest[r.Player]; ok {
			board.Delete(old)
		}
		latest[r.Player] = r
		board.Set(r, struct{}{})
	}

	place := board.Below(latest["cy"]).Len()
	fmt.Println("cy is number", place+1, "of", board.Len())
	ahead, _, _ := board.At(place - 1)
	fmt.Println("next to beat:", *ahead)
	// Output:
	// cy is number 3 of 4
	// next to beat: {ada 90}
}

// Snapshots share the nodes that no write has touched, and Diff skips those. So a
// sync costs what the changes cost, however large the index is.
func Example_changeFeed() {
	stock, replica := bli.New[string, int](), map[string]int{}
	sent := stock.Clone()
	catchUp := func() {
		now := stock.Clone()
		for change := range bli.Diff(sent, now) {
			if change.Kind == bli.Removed {
				delete(replica, change.Key)
			} else {
				replica[change.Key] = change.New
			}
		}
		sent = now
	}

	stock.SetBatch([]string{"bolt", "nut", "washer"}, []int{10, 3, 7})
	catchUp()
	fmt.Println(replica)

	stock.Set("bolt", 8)
	stock.Delete("nut")
	stock.Set("rivet", 50)
	catchUp()
	fmt.Println(replica)
	// Output:
	// map[bolt:10 nut:3 washer:7]
	// map[bolt:8 rivet:50 washer:7]
}

// CopyTo takes one fixed state as two slices, which gob saves and BulkLoad restores. That is much faster
// than JSON, and takes keys that JSON refuses, such as these.
func Example_saveAndLoad() {
	type saved struct {
		Keys   []string
		Values []int
	}
	save := func(ix *bli.Index[string, int], file io.Writer) error {
		fixed := ix.Clone() // so that Len and CopyTo agree, while the writer goes on
		s := saved{make([]string, fixed.Len()), make([]int, fixed.Len())}
		fixed.Span().CopyTo(s.Keys, s.Values)
		return gob.NewEncoder(file).Encode(s)
	}
	load := func(ix *bli.Index[string, int], file io.Reader) error {
		var s saved
		if err := gob.NewDecoder(file).Decode(&s); err != nil {
			return err
		}
		return ix.BulkLoad(s.Keys, s.Values)
	}

	sizes, restored := bli.New[string, int](), bli.New[string, int]()
	sizes.Set("\xff\x01", 512)
	sizes.Set("\xfe\x02", 64)

	var file bytes.Buffer
	fmt.Println(save(sizes, &file), load(restored, &file))
	for hash, size := range restored.All() {
		fmt.Printf("%x %d\n", hash, size)
	}
	// Output:
	// <nil> <nil>
	// fe02 64
	// ff01 512
}

func ExampleIndex_Apply() {
	stock := bli.New[string, int]()
	stock.Set("bolt", 10)
	stock.Set("nut", 3)

	take := func(count int, parts ...string) error {
		return stock.Apply(func(tx *bli.Index[string, int]) error {
			for _, part := range parts {
				left, _ := tx.Get(part)
				if left < count {
					return errors.New("out of " + part)
				}
				tx.Set(part, left-count)
			}
			return nil
		})
	}
	fmt.Println(take(2, "bolt", "nut"), slices.Collect(stock.Values()))
	fmt.Println(take(2, "bolt", "nut"), slices.Collect(stock.Values()))
	// Output:
	// <nil> [8 1]
	// out of nut [8 1]
}

func ExampleIndex_BulkLoad() {
	ix := bli.New[int, string]()
	if err := ix.BulkLoad([]int{3, 1, 2, 1}, []string{"c", "stale", "b", "a"}); err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(slices.Collect(ix.Values()))
	// Output: [a b c]
}

// One tenant's events, newest first. No bound needs a made-up time.
func ExampleIndex_Where() {
	type event struct {
		Tenant string
		At     time.Time
		What   string
	}
	byTenant := bli.OrderBy(func(e *event) string { return e.Tenant }, bli.NaturalOrder[string]())
	newestFirst := bli.OrderBy(func(e *event) time.Time { return e.At }, bli.Descending(bli.TimeOrder()))
	events := bli.NewFunc[*event, struct{}](byTenant.Then(newestFirst))

	noon := time.Date(2025, time.March, 1, 12, 0, 0, 0, time.UTC)
	for _, e := range []*event{
		{"acme", noon, "signed up"},
		{"zenith", noon.Add(time.Minute), "signed up"},
		{"acme", noon.Add(time.Hour), "paid"},
		{"abbey", noon.Add(2 * time.Hour), "left"},
	} {
		events.Set(e, struct{}{})
	}

	for e := range events.Where(func(e *event) int { return strings.Compare(e.Tenant, "acme") }).Keys() {
		fmt.Println(e.At.Format("15:04"), e.What)
	}
	// Output:
	// 13:00 paid
	// 12:00 signed up
}

func ExampleCursor() {
	ix := bli.New[int, string]()
	ix.Insert(slices.All([]string{"zero", "one", "two"}))

	c := ix.Cursor()
	for ok := c.SeekGE(1); ok; ok = c.Next() {
		fmt.Println(c.Key(), c.Value())
	}
	fmt.Println(c.Prev(), c.Value()) // back from past the end
	// Output:
	// 1 one
	// 2 two
	// true two
}

func ExampleMulti() {
	byCity := bli.NewMulti[string, int32]()
	byCity.Add("Oslo", 7)
	byCity.Add("Lima", 4)
	byCity.Add("Oslo", 2)
	byCity.Add("Accra", 9)

	fmt.Println(byCity.Count("Oslo"), slices.Collect(byCity.Get("Oslo")))
	byCity.Remove("Oslo", 7)
	for city, id := range byCity.From("L").All() {
		fmt.Println(city, id)
	}
	// Output:
	// 2 [2 7]
	// Lima 4
	// Oslo 2
}

// A page starts after the last pair of the one before, even in the middle of a
// key's ids, and even if that pair has been removed since.
func ExampleMulti_After() {
	byCity := bli.NewMulti[string, int32]()
	for id, city := range []string{"Oslo", "Lima", "Oslo", "Oslo", "Lima", "Rome", "Oslo"} {
		byCity.Add(city, int32(id))
	}

	const pageSize = 3
	for rest := byCity.From(""); rest.Len() > 0; {
		var page []string
		for city, id := range rest.All() {
			page, rest = append(page, fmt.Sprint(city, "/", id)), byCity.After(city, id)
			if len(page) == pageSize {
				break
			}
		}
		fmt.Println(page)
	}
	// Output:
	// [Lima/1 Lima/4 Oslo/0]
	// [Oslo/2 Oslo/3 Oslo/6]
	// [Rome/5]
}

// The keys sort by game, and within a game from the highest score down.
// Two cursors give the ids that have both of two keys, or either, in ascending order.
func ExampleMultiCursor() {
	byTag := bli.NewMulti[string, int32]()
	for id, tags := range []string{"red", "red sale", "sale", "new", "new red sale", "red"} {
		for tag := range strings.FieldsSeq(tags) {
			byTag.Add(tag, int32(id))
		}
	}
	red, sale := byTag.From("red").To("red").Cursor(), byTag.From("sale").To("sale").Cursor()

	// For an AND, the cursor that is behind seeks the id of the other.
	var both []int32
	for more := red.First() && sale.First(); more; {
		switch {
		case red.ID() < sale.ID():
			more = red.SeekGE("red", sale.ID())
		case sale.ID() < red.ID():
			more = sale.SeekGE("sale", red.ID())
		default:
			both = append(both, red.ID())
			more = red.Next() && sale.Next()
		}
	}
	fmt.Println("red AND sale:", both)

	// For an OR, each cursor that stands on the least id steps on.
	var either []int32
	red.First()
	sale.First()
	for red.Valid() || sale.Valid() {
		id := red.ID()
		if !red.Valid() || sale.Valid() && sale.ID() < id {
			id = sale.ID()
		}
		either = append(either, id)
		for _, c := range []*bli.MultiCursor[string, int32]{red, sale} {
			if c.Valid() && c.ID() == id {
				c.Next()
			}
		}
	}
	fmt.Println("red OR sale:", either)
	// Output:
	// red AND sale: [1 4]
	// red OR sale: [0 1 2 4 5]
}

func ExamplePairOrder() {
	type key = bli.Pair[string, int64]
	players := bli.NewFunc[key, string](bli.PairOrder(
		bli.NaturalOrder[string](),
		bli.Descending(bli.NaturalOrder[int64]()),
	))
	players.Set(key{First: "go", Second: 1800}, "ada")
	players.Set(key{First: "chess", Second: 1500}, "bob")
	players.Set(key{First: "chess", Second: 2100}, "cy")
	players.Set(key{First: "chess", Second: 900}, "dan")

	for k, name := range players.From(key{First: "chess", Second: 3000}).To(key{First: "chess", Second: 1000}).All() {
		fmt.Println(k.Second, name)
	}
	// Output:
	// 2100 cy
	// 1500 bob
}

func ExamplePrefix() {
	sizes := bli.New[string, int]()
	sizes.Set("docs/intro.md", 120)
	sizes.Set("src/main.go", 800)
	sizes.Set("src/util/io.go", 300)
	sizes.Set("src.tar", 2048)

	for name, size := range bli.Prefix(sizes, "src/").All() {
		fmt.Println(name, size)
	}
	// Output:
	// src/main.go 800
	// src/util/io.go 300
}
