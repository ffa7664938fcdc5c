package bli

import "errors"

// encoderGuard makes an encoder fail if it walks the fields of a container, where it would find no entries
// and write an empty object. encoding/json does that to a value whose address it cannot take, and
// encoders of other formats do it always.
//
// Embed it as the first field, where it takes no room, with the tag `yaml:",inline"`. YAML encoders
// panic at any other embedded type that is not exported, unless that has the tag `yaml:"-"`.
type encoderGuard struct {
	NotEncodable notEncodable
}

type notEncodable struct{}

// MarshalText is the one method that nearly every encoder looks for.
func (notEncodable) MarshalText() ([]byte, error) { return nil, errNotEncodable }

var (
	errNotEncodable = errors.New(
		"bli: the encoder cannot reach the entries of an index: hold it by pointer, and use JSON")
	errNoYAML = errors.New("bli: an index has no YAML form: use JSON, or copy the entries to or from a map")
)

// UnmarshalYAML returns an error, so that a YAML decoder does not skip the entries silently.
// Encoding an index as YAML is an error too.
func (ix *Index[K, V]) UnmarshalYAML(func(any) error) error { return errNoYAML }

// UnmarshalYAML returns an error, as [Index.UnmarshalYAML] does.
func (m *Multi[K, ID]) UnmarshalYAML(func(any) error) error { return errNoYAML }

// MarshalYAML returns an error, so that a YAML encoder does not write s as empty.
func (s Span[K, V]) MarshalYAML() (any, error) { return nil, errNoYAML }

// MarshalYAML returns an error, as [Span.MarshalYAML] does.
func (s MultiSpan[K, ID]) MarshalYAML() (any, error) { return nil, errNoYAML }

// UnmarshalYAML returns an error, as [Index.UnmarshalYAML] does.
func (t *Table[ID, R]) UnmarshalYAML(func(any) error) error { return errNoYAML }

// MarshalYAML returns an error, as [Span.MarshalYAML] does.
func (q Query[K, R]) MarshalYAML() (any, error) { return nil, errNoYAML }
