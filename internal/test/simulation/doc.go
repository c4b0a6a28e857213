// Package simulation holds the tests of the whole system, and no product code: seeded runs of several
// clients and the simulated server on a faulty network, a soak on real sockets, and checks that secrets stay
// secret and text stays text. docs/testing.md says how to run them and what they show.
package simulation
