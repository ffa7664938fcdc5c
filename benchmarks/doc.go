// Package benchmarks has no code of its own. Its subpackages set bli beside other libraries, in a
// separate module so that bli does not depend on them.
package benchmarks
