// Package mcvideo is the root of an embeddable client for 3GPP MCVideo, mission-critical video.
// It has no code of its own.
//
// Apps import [github.com/mcvideo/mcvideo/client], and test themselves against the simulated
// server in [github.com/mcvideo/mcvideo/client/clienttest]. The client is built from:
//
//   - sipcall: call control over SIP (TS 24.281), which a program with its own media can use alone
//   - floor and reception: transmission and reception control (TS 24.581), with floor/tcmsg for their messages
//   - emergency: the emergency, alert and imminent-peril states, and authorisation
//   - xmlbody: the XML bodies and documents
//
// The command cmd/mcvideo is the reference user interface, a test bench and a demonstration.
package mcvideo
