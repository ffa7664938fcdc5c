// Package compilertest checks what the library expects of the compiler: what stays on the stack,
// what is inlined, and which loads and stores are kept. It holds only tests, which build the
// packages in testdata and read the compiler's reports. They run on amd64.
package compilertest
