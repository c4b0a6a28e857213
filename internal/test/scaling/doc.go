// Package scaling has the test and the benchmark that hold each parser's cost in proportion to its input.
package scaling
