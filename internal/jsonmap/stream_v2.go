//go:build go1.27 && goexperiment.jsonv2

package jsonmap

import (
	jsonv1 "encoding/json"
	"encoding/json/jsontext"
	"encoding/json/v2"
	"errors"
	"reflect"
)

// isV1 reports whether opts are those of encoding/json, which then must be sent on to MarshalJSON
// or UnmarshalJSON. A struct that embeds an index may have those methods of its own, and they
// would otherwise be passed over for the ones that it gains from the index.
func isV1(opts json.Options) bool {
	legacy, _ := json.GetOption(opts, jsonv1.CallMethodsWithLegacySemantics)
	return legacy
}

// MarshalTo is like Marshal, with the options of enc.
func (o Object) MarshalTo(enc *jsontext.Encoder) error {
	if isV1(enc.Options()) {
		return errors.ErrUnsupported
	}
	if err := enc.WriteToken(jsontext.BeginObject); err != nil {
		return err
	}
	var encErr error // says where it happened, and so needs no wrapping
	err := o.write(strictEncoder(enc.Options()), func(name []byte, val any) error {
		encErr = enc.WriteValue(name)
		if encErr == nil {
			encErr = json.MarshalEncode(enc, val)
		}
		return encErr
	})
	if encErr != nil {
		return encErr
	}
	if err != nil {
		return failed("MarshalJSONTo", err)
	}
	return enc.WriteToken(jsontext.EndObject)
}

// Stream returns the next value of dec as a Source, which is read with the options of dec.
func Stream(dec *jsontext.Decoder) Source {
	return func(key, val reflect.Type) (Members, error) {
		if isV1(dec.Options()) {
			return nil, errors.ErrUnsupported
		}
		decodeObject := func(into any) error { return json.UnmarshalDecode(dec, into) }
		decodeNames := func(data []byte, into any) error {
			return json.Unmarshal(data, into, dec.Options(), json.StringifyNumbers(false))
		}
		members, err := read(key, val, decodeObject, decodeNames)
		if wrong := (*json.SemanticError)(nil); errors.As(err, &wrong) {
			wrong.GoType = publicType(wrong.GoType, key)
		}
		return members, err
	}
}

// ArrayTo writes what array returns, with the options of enc.
func ArrayTo(enc *jsontext.Encoder, array func() Array) error {
	if isV1(enc.Options()) {
		return errors.ErrUnsupported
	}
	return json.MarshalEncode(enc, array().Elements)
}

// StreamArray returns a function that decodes the next value of dec, with the options of dec.
func StreamArray(dec *jsontext.Decoder) func(into any) error {
	return func(into any) error {
		if isV1(dec.Options()) {
			return errors.ErrUnsupported
		}
		return json.UnmarshalDecode(dec, into)
	}
}
