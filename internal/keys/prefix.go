package keys

import (
	"fmt"
	"strings"

	"github.com/bli/bli/internal/rank"
)

// This file finds the keys with a prefix under an order of the caller's own.

// PrefixProbe returns a probe for the keys that begin with prefix, under an order that is not known
// to be bytewise. It finds them if the order keeps them together. In case it does not, check panics
// for a key that lacks the prefix.
func PrefixProbe[K ~string | ~[]byte](
	o *Order[K], prefix string,
) (probe func(K) int, check func(K)) {
	mustBeBytewise(prefix, func(a, b string) int { return o.Compare(K(a), K(b)) })
	least := K(prefix)
	probe = func(key K) int {
		switch {
		case strings.HasPrefix(rank.String(key), prefix):
			return 0
		case o.Compare(key, least) > 0:
			return 1
		}
		return -1
	}
	check = func(key K) {
		if !strings.HasPrefix(rank.String(key), prefix) {
			panic(fmt.Sprintf("bli: Prefix: "+
				"this order puts %q among the keys that begin with %q: use Where",
				string(key), prefix))
		}
	}
	return probe, check
}

// mustBeBytewise panics if compare orders some strings that begin with prefix in another
// way than their bytes do. The samples catch orders that descend, fold case, put short
// strings first or read digits as numbers.
func mustBeBytewise(prefix string, compare func(a, b string) int) {
	last := prefix
	for _, tail := range [...]string{"10", "9", "A", "B", "a", "ab", "b"} {
		next := prefix + tail
		if compare(last, next) >= 0 {
			panic(fmt.Sprintf("bli: Prefix needs a bytewise order, but this one does "+
				"not put %q before %q: use Where", last, next))
		}
		last = next
	}
}
