// Package modeltest checks the library's answers, for every type of key, against
// a sorted slice: under random operations, under the fuzzer, and on awkward input.
// It holds only tests. Any test that needs many types of key belongs here, where
// the library is compiled for them already.
package modeltest
