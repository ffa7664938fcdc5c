package testkit

// A Wide value is too large to store atomically.
type Wide [8]uint64

// WideOf returns the Wide that has n in every word.
func WideOf(n uint64) Wide { return Wide{n, n, n, n, n, n, n, n} }

// WideNames returns the number that w was made of, and whether w is intact.
func WideNames(w Wide) (uint64, bool) { return w[0], w == WideOf(w[0]) }
