// Package testkit holds what the black-box test packages share: sizes, option
// sets, keys and assertions.
//
// A package compiles the library once for each pair of key and value types that
// it uses. So this one names no such pair, and each test package keeps to as few
// as it can.
package testkit
