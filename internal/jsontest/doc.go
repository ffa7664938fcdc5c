// Package jsontest checks that JSON never loses entries silently, that it copes with deep
// nesting, and that encoding/json/v2 treats an index as it does a map.
package jsontest
