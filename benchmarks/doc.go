// Package benchmarks has no code of its own. Its subpackages set bli beside other libraries, in a
// separate module so that bli does not depend on them.
//
//   - index measures Index and Multi.
//   - table measures Table.
//   - paper repeats the experiments of the BLI paper, and sweeps the options.
//   - cmd/report turns their output into the tables and charts of the manual.
//
// The script run, in this directory, measures all that the manual shows and then calls report.
package benchmarks
