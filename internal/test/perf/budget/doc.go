// Package budget has the tests that hold what the public API may cost in allocations and wake-ups.
// Those are counted for a whole process, so the tests have one of their own.
package budget
