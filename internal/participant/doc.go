// Package participant holds what the transmission and reception machines of a transmission participant
// (TS 24.581 6.2.4 and 6.2.5) have in common.
package participant
