// Package jsonmap has encoding/json write and read a JSON object by the rules for a map, but keeps
// the members in order. It works on interfaces, so it is compiled once.
package jsonmap

import (
	"errors"
	"iter"
)

// Members yields the keys and values of an object, in order.
type Members = iter.Seq2[any, any]

// A failure is an error that names the method that failed.
type failure struct {
	method string
	cause  error
}

func (f *failure) Error() string { return "bli: " + f.method + ": " + f.cause.Error() }
func (f *failure) Unwrap() error { return f.cause }

// failed returns err as a failure of a method. It does not repeat itself for each level of a deep
// document, or for each lap of a cycle.
func failed(method string, err error) error {
	if inner, ok := err.(*failure); ok {
		return inner
	}
	if errors.Is(err, errCycle) {
		err = errCycle
	}
	return &failure{method, err}
}
