// Package interop holds only tests. They run the client against SIP software that others wrote, SIPp and
// Kamailio, and behind the Linux kernel's NAT.
package interop
