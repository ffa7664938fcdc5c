package keyfile

import (
	"bytes"
	"encoding/hex"
	"errors"
	"net/netip"
	"strings"

	"github.com/zeebo/xxh3"
)

// orStrings ends a message about a value that does not fit the kind of the others.
const orStrings = "; correct it, or pass -kind string"

// A simpleParser makes each key from its value alone.
type simpleParser[K any] struct {
	kind  Kind
	parse func(text string) (K, error) // An error continues a sentence that begins with the text.
	keys  *sample[K]
}

func (p *simpleParser[K]) add(v value) error {
	key, err := p.parse(v.text)
	if err != nil {
		return v.refuse(err.Error() + orStrings)
	}
	p.keys.add(key)
	return nil
}

func (p *simpleParser[K]) finish(f *File) error {
	f.Kind = p.kind
	p.keys.finish(f)
	return nil
}

func newStringParser(limit int) parser {
	parse := func(text string) (string, error) { return text, nil }
	return &simpleParser[string]{String, parse, newSample(limit, strings.Compare, xxh3.HashString)}
}

func newUUIDParser(limit int) parser {
	compare := func(a, b [16]byte) int { return bytes.Compare(a[:], b[:]) }
	hash := func(id [16]byte) uint64 { return xxh3.Hash(id[:]) }
	return &simpleParser[[16]byte]{UUID, parseUUID, newSample(limit, compare, hash)}
}

func newAddrParser(limit int) parser {
	hash := func(addr netip.Addr) uint64 { return xxh3.Hash(addr.AsSlice()) }
	return &simpleParser[netip.Addr]{Addr, parseAddr, newSample(limit, netip.Addr.Compare, hash)}
}

var (
	errNotUUID = errors.New("is not a UUID, which has 32 hexadecimal digits")
	errNotAddr = errors.New("is not an IP address with no port or mask, such as 192.0.2.1")
)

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
