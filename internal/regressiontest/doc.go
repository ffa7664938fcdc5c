// Package regressiontest holds inputs that once made the library crash, hang, answer wrongly or
// waste memory, each with others of its kind. It holds only tests.
package regressiontest
