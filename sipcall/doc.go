// Package sipcall is the SIP side of an MCVideo client (3GPP TS 24.281): registration, service authorisation,
// affiliation, calls and alerts, with a file for each procedure.
//
// Most apps import package client, which adds media, transmission control, keys and emergency states.
// This package is for a program that has its own: it supplies its session descriptions through [Media],
// and may protect XML through [Protector].
//
// An [Agent] lives on a [Loop]. Call its methods and those of its sessions there, and it calls the functions of
// [Handler] and [SessionHandler] there. So none of them needs a lock, and none may block. A function that a method takes may be nil.
package sipcall
