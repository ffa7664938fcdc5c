// Package tabletest checks the promises of a Table from the outside: its answers against
// a model, its costs, and what it does about mistakes and panics. It holds only tests.
package tabletest
