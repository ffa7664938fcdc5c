// Package faulttest checks that faults in the caller's code end well. It holds
// only tests.
package faulttest
