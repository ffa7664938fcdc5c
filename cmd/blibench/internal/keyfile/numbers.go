package keyfile

import (
	"cmp"
	"errors"
	"math"
	"math/bits"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// nansLeftOut is the note for NaNs, which the peers cannot order.
const nansLeftOut = "NaNs left out"

// A form is the narrowest sort of number that holds a value as it is spelled.
type form uint8

const (
	unsigned form = iota
	negative
	fractional // has decimals or an exponent
)

// kindFor gives the kind of a file by the widest form in it.
var kindFor = [...]Kind{unsigned: Uint64, negative: Int64, fractional: Float64}

// A number is a value whose kind is not known yet, since the last line may still change that.
type number struct {
	form form
	bits uint64 // of the uint64, int64 or float64
}

var (
	errNotNumber = errors.New("is not a number, in a file of numbers")
	errTooLarge  = errors.New("does not fit 64 bits")
	errFormatted = errors.New("is ambiguous: write a number with a decimal point and no " +
		"grouping or unit, or name a column with -column")
)

// formatted matches a number for people to read: 1,5 or 1 234 or $5 or 5% or (5).
var formatted = regexp.MustCompile(
	`^['(]?[-+]?\p{Sc}?\pZ?[-+]?\d[\d.,;|'’_\t\pZ]*[\p{Sc}%)-]?$`)

func parseNumber(text string) (number, error) {
	text = strings.Replace(text, "\u2212", "-", 1) // Typesetters have a minus sign of their own.
	digits, isNegative := strings.CutPrefix(strings.TrimPrefix(text, "+"), "-")
	base := 10
	if len(digits) > 2 && strings.EqualFold(digits[:2], "0x") {
		digits, base = digits[2:], 16
	} else {
		digits = strings.TrimSuffix(digits, ".0") // Data frames often write integers so.
	}
	size, err := strconv.ParseUint(digits, base, 64)
	switch {
	case err == nil && (!isNegative || size == 0):
		return number{unsigned, size}, nil
	case err == nil && size <= -math.MinInt64:
		return number{negative, -size}, nil
	case err != nil && base == 16:
		return number{}, errNotNumber
	case digits != "" && strings.Trim(digits, "0123456789") == "" || err == nil:
		return number{}, errTooLarge
	}
	x, err := strconv.ParseFloat(text, 64)
	switch {
	case err == nil && !strings.Contains(text, "_"):
		return number{fractional, math.Float64bits(x)}, nil
	case formatted.MatchString(text):
		return number{}, errFormatted
	}
	return number{}, errNotNumber
}

// fits reports whether a key of the kind holds the number exactly.
func (n number) fits(kind Kind) bool {
	const mantissaBits = 53
	switch kind {
	case Uint32:
		return n.form == unsigned && n.bits <= math.MaxUint32
	case Uint64:
		return n.form == unsigned
	case Int64:
		return n.form == negative || n.form == unsigned && n.bits <= math.MaxInt64
	}
	size := n.bits
	if n.form == negative {
		size = -size
	}
	return n.form == fractional || bits.Len64(size)-bits.TrailingZeros64(size) <= mantissaBits
}

func (n number) float() float64 {
	switch n.form {
	case unsigned:
		return float64(n.bits)
	case negative:
		return float64(int64(n.bits))
	}
	return math.Float64frombits(n.bits)
}

// maybeThousands matches a number whose point may part thousands, as in much of Europe.
var maybeThousands = regexp.MustCompile(`^-?[1-9]\d{0,2}\.\d{3}$`)

// A numberParser reads numbers of the given kind, or of the narrowest that holds them all.
type numberParser struct {
	kind    Kind
	numbers *sample[number]
	widest  form
	misfits map[Kind]value // for each kind, the first value that it cannot hold
	nans    int

	firstPoint value // the first value with a point
	hasDecimal bool  // some point cannot part thousands
}

func newNumberParser(limit int, kind Kind) parser {
	compare := func(a, b number) int {
		return cmp.Or(cmp.Compare(a.form, b.form), cmp.Compare(a.bits, b.bits))
	}
	hash := func(n number) uint64 { return hashWord(n.bits) }
	numbers := newSample(limit, compare, hash)
	return &numberParser{kind: kind, numbers: numbers, misfits: map[Kind]value{}}
}

func (p *numberParser) add(v value) error {
	n, err := parseNumber(v.text)
	if err != nil {
		return v.refuse(err.Error() + orStrings)
	}
	if math.IsNaN(n.float()) {
		p.nans++
		return nil
	}
	for _, kind := range [...]Kind{Uint32, Uint64, Int64, Float64} {
		if !n.fits(kind) && p.misfits[kind].line == 0 {
			p.misfits[kind] = v
		}
	}
	if n.form == fractional && !p.hasDecimal {
		p.firstPoint = cmp.Or(p.firstPoint, v)
		p.hasDecimal = !maybeThousands.MatchString(v.text)
	}
	p.widest = max(p.widest, n.form)
	p.numbers.add(n)
	return nil
}

func (p *numberParser) finish(f *File) error {
	if p.kind == Auto && p.widest == fractional && !p.hasDecimal {
		return p.firstPoint.refuse("is ambiguous: every point in the file may part thousands; " +
			"remove the points, or pass -kind float64")
	}
	f.Kind = cmp.Or(p.kind, kindFor[p.widest])
	if v, found := p.misfits[f.Kind]; found {
		return v.refuse("does not fit " + string(f.Kind) +
			", the kind of this file's keys; choose another with -kind")
	}
	f.noteCount(nansLeftOut, p.nans)
	switch f.Kind {
	case Float64:
		convert(f, p.numbers, number.float)
	case Int64:
		convert(f, p.numbers, func(n number) int64 { return int64(n.bits) })
	default:
		convert(f, p.numbers, func(n number) uint64 { return n.bits })
	}
	return nil
}

// convert stores the numbers in f as keys. Two of them may become one key, as 1 and 1.0 do.
func convert[K cmp.Ordered](f *File, numbers *sample[number], key func(number) K) {
	numbers.finish(f)
	keys := make([]K, len(numbers.keys))
	for i, n := range numbers.keys {
		keys[i] = key(n)
	}
	slices.Sort(keys)
	keys = slices.Compact(keys)
	f.Keys, f.Distinct = keys, len(keys)
}
