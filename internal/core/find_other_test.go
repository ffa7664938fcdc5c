//go:build !amd64 || purego || race || blipause

package core

import "testing"

func eachInstructionSet(t *testing.T, test func(*testing.T)) { test(t) }
