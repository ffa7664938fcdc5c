// This program is built twice: as a plugin, and as the host that loads it. In a plugin
// the assembly reaches its globals through a register, which it must not otherwise use.
package main

import (
	"fmt"
	"log"
	"os"
	"plugin"

	"github.com/bli/bli"
)

// Check takes numbers, strings and short codes through each routine in assembly.
func Check() error {
	const n = 100_000
	numbers, texts := bli.New[int, int](), bli.New[string, int]()
	pairs := bli.NewFunc[bli.Pair[int, int], int](bli.PairOrder(bli.NaturalOrder[int](), bli.NaturalOrder[int]()))
	for i := range n {
		k := i * 7919 % n
		numbers.Set(2*k, k)
		texts.Set(fmt.Sprint(k), k)
		pairs.Set(bli.Pair[int, int]{First: k}, k)
	}
	for k := range n {
		a, _ := numbers.Get(2 * k)
		_, b, _ := numbers.Ceil(2*k - 1)
		c, _ := texts.Get(fmt.Sprint(k))
		d, _ := pairs.Get(bli.Pair[int, int]{First: k})
		if got := [...]int{a, b, c, d}; got != [...]int{k, k, k, k} {
			return fmt.Errorf("the lookups of %d give %d", k, got)
		}
	}
	return nil
}

func main() {
	p, err := plugin.Open(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	check, err := p.Lookup("Check")
	if err != nil {
		log.Fatal(err)
	}
	if err := check.(func() error)(); err != nil {
		log.Fatal(err)
	}
	fmt.Println("ok")
}
