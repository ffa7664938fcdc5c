package keyfile

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"math/big"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/zeebo/xxh3"
)

// This file turns text into keys. Each error continues a sentence that begins with the text.

// A parser makes keys of one kind, and keeps a sample of them.
type parser struct {
	add    func(text string) error
	finish func(f *File)
}

// newParser returns the parser of a kind, for a file that starts with the values of head.
func newParser(kind Kind, limit int, head []value) parser {
	switch kind {
	case Uint32, Uint64:
		most := map[Kind]uint64{Uint32: math.MaxUint32, Uint64: math.MaxUint64}[kind]
		fit := func(n *big.Int) (uint64, bool) { return n.Uint64(), n.IsUint64() && n.Uint64() <= most }
		return parserOf(kind, numberParser(kind, fit), numberSample[uint64](limit))
	case Int64:
		fit := func(n *big.Int) (int64, bool) { return n.Int64(), n.IsInt64() }
		return parserOf(kind, numberParser(kind, fit), numberSample[int64](limit))
	case Float64:
		fit := func(n *big.Int) (float64, bool) {
			x, accuracy := n.Float64()
			return x, accuracy == big.Exact && n.BitLen() <= 64
		}
		return parserOf(kind, numberParser(kind, fit), numberSample[float64](limit))
	case UUID:
		compare := func(a, b [16]byte) int { return bytes.Compare(a[:], b[:]) }
		hash := func(id [16]byte) uint64 { return xxh3.Hash(id[:]) }
		return parserOf(kind, parseUUID, newSample(limit, compare, hash))
	case Addr:
		hash := func(addr netip.Addr) uint64 { return xxh3.Hash(addr.AsSlice()) }
		return parserOf(kind, parseAddr, newSample(limit, netip.Addr.Compare, hash))
	case Time:
		hash := func(t time.Time) uint64 { return xxh3.HashString(t.String()) }
		return parserOf(kind, timeParser(head), newSample(limit, time.Time.Compare, hash))
	}
	parse := func(text string) (string, error) { return text, nil }
	return parserOf(kind, parse, newSample(limit, strings.Compare, xxh3.HashString))
}

func parserOf[K any](kind Kind, parse func(string) (K, error), keys *sample[K]) parser {
	add := func(text string) error {
		key, err := parse(text)
		if err == nil {
			keys.add(key)
		}
		return err
	}
	return parser{add, func(f *File) {
		f.Kind = kind
		keys.finish(f)
	}}
}

var (
	errNotNumber = errors.New("is not a number, in a file of numbers")
	errFormatted = errors.New("is ambiguous: write a number with a decimal point and no " +
		"grouping or unit, or name a column with -column")
	errNotUUID = errors.New("is not a UUID, which has 32 hexadecimal digits")
	errNotAddr = errors.New("is not an IP address with no port or mask, such as 192.0.2.1")

	// hexadecimal leaves out longer values, such as digests, which are strings.
	hexadecimal = regexp.MustCompile(`^[-+]?0[xX][[:xdigit:]]{1,16}$`)

	// formatted matches a number for people to read: 1,5 or 1 234 or $5 or 5% or (5).
	formatted = regexp.MustCompile(`^['(]?[-+]?\p{Sc}?\pZ?[-+]?\d[\d.,;|'’_\t\pZ]*[\p{Sc}%)-]?$`)
)

// parseNumber returns either an integer or, if that is nil, a number with decimals or an exponent.
func parseNumber(text string) (*big.Int, float64, error) {
	text = strings.Replace(text, "\u2212", "-", 1) // Typesetters have a minus sign of their own.
	base := 10
	if hexadecimal.MatchString(text) {
		base = 0 // This takes the prefix 0x, but would read 010 as octal.
	}
	// Data frames often write an integer as 1.0.
	if n, ok := new(big.Int).SetString(strings.TrimSuffix(text, ".0"), base); ok {
		return n, 0, nil
	}
	if x, err := strconv.ParseFloat(text, 64); err == nil && !strings.ContainsAny(text, "_xX") {
		return nil, x, nil
	}
	if formatted.MatchString(text) {
		return nil, 0, errFormatted
	}
	return nil, 0, errNotNumber
}

// numberParser reads numbers of a kind. fit converts an integer, and reports whether that is exact.
func numberParser[K uint64 | int64 | float64](kind Kind, fit func(*big.Int) (K, bool)) func(string) (K, error) {
	misfit := fmt.Errorf("does not fit %s, the kind of the keys so far", kind)
	return func(text string) (K, error) {
		n, x, err := parseNumber(text)
		key, fits := K(x), kind == Float64
		if n != nil {
			key, fits = fit(n)
		}
		if err == nil && !fits {
			err = misfit
		}
		return key, err
	}
}

// parseUUID accepts either case, with or without hyphens, braces or urn:uuid:.
func parseUUID(text string) (id [16]byte, err error) {
	text = strings.TrimPrefix(strings.ToLower(text), "urn:uuid:")
	digits, err := hex.DecodeString(strings.ReplaceAll(strings.Trim(text, "{}"), "-", ""))
	if err != nil || len(digits) != len(id) {
		return id, errNotUUID
	}
	return [16]byte(digits), nil
}

func parseAddr(text string) (netip.Addr, error) {
	addr, err := netip.ParseAddr(strings.Trim(text, "[]"))
	// A zone takes in whatever follows the percent sign.
	if err != nil || strings.ContainsAny(addr.Zone(), separators+"/ ") {
		return addr, errNotAddr
	}
	return addr, nil
}
