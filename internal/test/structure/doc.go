// Package structure has the tests that hold the module to docs/architecture.md, and its docs to its code.
package structure
