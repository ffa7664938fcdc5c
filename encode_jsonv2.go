//go:build go1.27 && goexperiment.jsonv2

package bli

import (
	"encoding/json/jsontext"

	"github.com/bli/bli/internal/jsonmap"
)

// MarshalJSONTo is [Index.MarshalJSON] for encoding/json/v2. Keys and values are written with the
// options of enc, as those of a map[K]V are. If the options are those of encoding/json, it returns
// errors.ErrUnsupported, on which that package calls MarshalJSON.
func (ix *Index[K, V]) MarshalJSONTo(enc *jsontext.Encoder) error {
	return ix.Span().MarshalJSONTo(enc)
}

// UnmarshalJSONFrom is [Index.UnmarshalJSON] for encoding/json/v2, in the way of
// [Index.MarshalJSONTo]. A value replaces the one that its key had. It is not merged into the old
// one, whose memory readers and clones may share.
func (ix *Index[K, V]) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	return ix.decode(jsonmap.Stream(dec))
}

// MarshalJSONTo is like [Index.MarshalJSONTo], for the entries of s.
func (s Span[K, V]) MarshalJSONTo(enc *jsontext.Encoder) error {
	return s.object().MarshalTo(enc)
}

// MarshalJSONTo is like [Index.MarshalJSONTo], for a map[K][]ID.
func (m *Multi[K, ID]) MarshalJSONTo(enc *jsontext.Encoder) error {
	return m.Span().MarshalJSONTo(enc)
}

// UnmarshalJSONFrom is like [Index.UnmarshalJSONFrom], for a map[K][]ID.
func (m *Multi[K, ID]) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	return m.decode(jsonmap.Stream(dec))
}

// MarshalJSONTo is like [Multi.MarshalJSONTo], for the pairs of s.
func (s MultiSpan[K, ID]) MarshalJSONTo(enc *jsontext.Encoder) error {
	return s.object().MarshalTo(enc)
}

// MarshalJSONTo is [Table.MarshalJSON] for encoding/json/v2.
func (t *Table[ID, R]) MarshalJSONTo(enc *jsontext.Encoder) error { return t.ByID().MarshalJSONTo(enc) }

// UnmarshalJSONFrom is [Table.UnmarshalJSON] for encoding/json/v2.
func (t *Table[ID, R]) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	return t.decode(jsonmap.StreamArray(dec))
}

// MarshalJSONTo is [Query.MarshalJSON] for encoding/json/v2.
func (q Query[K, R]) MarshalJSONTo(enc *jsontext.Encoder) error { return jsonmap.ArrayTo(enc, q.array) }
