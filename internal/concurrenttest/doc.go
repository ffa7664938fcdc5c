// Package concurrenttest runs readers beside writers. It holds only tests, which
// are at their best under -race.
package concurrenttest
