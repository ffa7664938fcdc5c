// Package encodertest gives indexes to encoders and copiers that work by reflection. It is a
// module of its own, so that the library does not depend on them.
package encodertest
