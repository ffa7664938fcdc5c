//go:build !(go1.27 && goexperiment.jsonv2)

package jsonmap

import (
	"bytes"
	"errors"
)

// newStrictEncoder is like newEncoder, but its function rejects invalid UTF-8.
func newStrictEncoder() encodeFunc {
	encode := newEncoder()
	return func(v any) ([]byte, error) {
		data, err := encode(v)
		if err == nil && hasReplacement(data) {
			return nil, errors.New("invalid UTF-8")
		}
		return data, err
	}
}

// hasReplacement reports whether encoding/json has replaced an invalid byte in data. It writes
// the escape \ufffd for that, and never for a valid U+FFFD.
func hasReplacement(data []byte) bool {
	const replacement, escapedBackslash = `\ufffd`, `\\`
	if !bytes.Contains(data, []byte(replacement)) {
		return false
	}
	data = bytes.ReplaceAll(data, []byte(escapedBackslash), nil)
	return bytes.Contains(data, []byte(replacement))
}
