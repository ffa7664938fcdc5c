package bench

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bli/bli/internal/keygen"
)

const urls = "urls"

// Generators lists the key sets that [Generate] knows.
func Generators() []string { return append(keygen.Names(), urls) }

// Generate returns n keys for [Run], and a name for them that marks a look-alike
// of a published set as one.
func Generate(generator string, n int, seed uint64) (name string, keys any, err error) {
	switch {
	case !slices.Contains(Generators(), generator):
		return "", nil, fmt.Errorf("unknown generator %q; choose from %s", generator, strings.Join(Generators(), ", "))
	case generator == urls:
		return urls, keygen.URLs(n, seed), nil
	case slices.Contains([]string{"books", "fb", "osm", "covid"}, generator):
		name = generator + "-like"
	default:
		name = generator
	}
	keys, err = keygen.Generate(generator, n, seed)
	return name, keys, err
}

// Sample returns at most n keys for [Run], evenly spread over the given ones.
func Sample(keys any, n int) any {
	switch keys := keys.(type) {
	case []uint64:
		return sample(keys, n)
	case []int64:
		return sample(keys, n)
	case []float64:
		return sample(keys, n)
	case []string:
		return sample(keys, n)
	}
	return keys
}

func sample[K key](keys []K, n int) []K {
	if n >= len(keys) {
		return keys
	}
	out := make([]K, n)
	for i := range out {
		out[i] = keys[int64(i)*int64(len(keys))/int64(n)]
	}
	return out
}
