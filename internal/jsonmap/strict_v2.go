//go:build go1.27 && goexperiment.jsonv2

package jsonmap

import (
	jsonv1 "encoding/json"
	"encoding/json/jsontext"
	"encoding/json/v2"
)

// newStrictEncoder is like newEncoder, but its function rejects invalid UTF-8.
func newStrictEncoder() encodeFunc {
	return strictEncoder(json.JoinOptions(jsonv1.DefaultOptionsV1(), jsontext.EscapeForHTML(false)))
}

func strictEncoder(opts json.Options) encodeFunc {
	opts = json.JoinOptions(opts, jsontext.AllowInvalidUTF8(false))
	return func(v any) ([]byte, error) { return json.Marshal(v, opts) }
}
