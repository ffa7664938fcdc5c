// Package regressiontest holds hard inputs, each with others of its kind. On none of them may the
// library crash, hang, answer wrongly or waste memory. It holds only tests.
package regressiontest
