package keyfile

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"errors"
	"net/netip"
	"regexp"
	"strings"
	"time"
)

var plurals = map[Kind]string{UUID: "UUIDs", Time: "times", Addr: "IP addresses"}

func (f *File) readTyped(vs values) error {
	switch f.Kind {
	case UUID:
		keys, err := parseAll(vs, parseUUID)
		keepFunc(f, keys, func(a, b [16]byte) int { return bytes.Compare(a[:], b[:]) })
		return err
	case Addr:
		keys, err := parseAll(vs, parseAddr)
		keepFunc(f, keys, netip.Addr.Compare)
		return err
	}
	zoneless := 0
	keys, err := parseAll(vs, func(s string) (time.Time, error) {
		t, zoned, err := parseTime(s)
		if !zoned {
			zoneless++
		}
		return t, err
	})
	keepFunc(f, keys, time.Time.Compare)
	if zoneless > 0 {
		f.notef("took %s without a zone as UTC", counted(zoneless, "time"))
	}
	return err
}

var (
	errUUID     = errors.New("is not a UUID, which has 32 hexadecimal digits")
	errAddr     = errors.New("is not an IP address, such as 192.0.2.1 or 2001:db8::1, with no port or mask")
	errTime     = errors.New("is not a time, such as 2024-03-01T12:00:00Z or 2024-03-01 12:00:00+01")
	errFineTime = errors.New("would be rounded to a nanosecond; shorten it, or pass -kind string")
)

// parseUUID accepts either case, with or without hyphens, braces or urn:uuid:.
func parseUUID(s string) (id [16]byte, err error) {
	const urn = "urn:uuid:"
	if len(s) > len(urn) && strings.EqualFold(s[:len(urn)], urn) {
		s = s[len(urn):]
	} else if strings.HasPrefix(s, "{") && strings.HasSuffix(s, "}") {
		s = s[1 : len(s)-1]
	}
	if len(s) == 36 && s[8] == '-' && s[13] == '-' && s[18] == '-' && s[23] == '-' {
		s = strings.ReplaceAll(s, "-", "")
	}
	if len(s) != 2*len(id) {
		return id, errUUID
	}
	if _, err := hex.Decode(id[:], []byte(s)); err != nil {
		return id, errUUID
	}
	return id, nil
}

func parseAddr(s string) (netip.Addr, error) {
	if strings.HasPrefix(s, "[") && strings.HasSuffix(s, "]") {
		s = s[1 : len(s)-1]
	}
	a, err := netip.ParseAddr(s)
	// A zone takes in whatever follows the percent sign.
	if err != nil || strings.ContainsAny(a.Zone(), ",;/ \t") {
		return a, errAddr
	}
	return a, nil
}

// timeParts captures the date, the hour and minute, the second, its fraction,
// a name for UTC, and the hours and minutes of an offset.
var timeParts = regexp.MustCompile(`^(\d{4}-\d\d-\d\d)(?:[Tt ](\d\d?:\d\d)(?:(:\d\d)([.,]\d+)?)?` +
	`(?: ?(?:([Zz]|UTC|GMT)|([+-]\d\d)(?::?(\d\d))?(?: [A-Z]{3,5})?))?)?$`)

// parseTime accepts RFC 3339 and SQL's spellings, and returns the time in UTC.
func parseTime(s string) (t time.Time, zoned bool, err error) {
	m := timeParts.FindStringSubmatch(s)
	if m == nil {
		return t, false, errTime
	}
	date, clock, second, fraction, utc, hours, minutes := m[1], m[2], m[3], m[4], m[5], m[6], m[7]
	if len(strings.TrimRight(fraction, "0")) > len(".123456789") {
		return t, false, errFineTime
	}
	t, err = time.Parse(time.RFC3339, date+"T"+cmp.Or(clock, "00:00")+cmp.Or(second, ":00")+fraction+
		cmp.Or(hours, "+00")+":"+cmp.Or(minutes, "00"))
	if err != nil {
		return t, false, errTime
	}
	return t.UTC(), utc != "" || hours != "", nil
}

// isKey reports whether the bare value s spells a key of the kind. Any number
// will do for a numeric kind, or for Auto.
func isKey(kind Kind, s string) bool {
	var err error
	switch kind {
	case UUID:
		_, err = parseUUID(s)
	case Addr:
		_, err = parseAddr(s)
	case Time:
		_, _, err = parseTime(s)
	default:
		return shapeOf(s).isNumber()
	}
	return err == nil || errors.Is(err, errFineTime)
}

// sampleSize is how many values or rows stand for a whole file.
const sampleSize = 1000

// resemblance returns the one of UUID, Time and Addr that at least half of
// the first values spell, or else String.
func resemblance(vs values) Kind {
	sample := vs.bared().first(sampleSize)
	for _, kind := range []Kind{UUID, Time, Addr} {
		if n := valuesOf(sample).count(func(s string) bool { return isKey(kind, s) }); n > 0 && 2*n >= len(sample) {
			return kind
		}
	}
	return String
}
