// Package radiolink measures video on links that narrow, queue, lose packets and go out. A camera's client sends
// through the strict simulated server to its viewers' clients, from a model of an encoder that obeys the
// client's events. The package holds only tests; docs/media.md has the method and the figures.
//
// It also counts the round trips from the button to the desk, for docs/performance.md.
package radiolink
