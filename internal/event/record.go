// Package event turns a client's events into flat, named records, for the interfaces that cannot pass Go
// types on: the console's lines, the page, the conformance report and the mobile bindings.
//
// A new event of the client's needs one case in [Translate]. The console, the conformance driver and the
// mobile bindings then pass it on under that name. For a script to wait for it, the console's eventStates
// must list it too. The names, the keys and their order that docs/command.md gives are promised.
package event

import "github.com/mcvideo/mcvideo/client"

// Record is an event as a name and fields.
type Record struct {
	Name string
	Fields
	// Err is the failure that the event tells of, or nil. [Fields.WithError] gives its fields.
	Err error

	// OwnAlert tells the progress of the user's own alert from news of an alert that the server passes on.
	OwnAlert bool
	// Location is an alert's position, if it has one. The fields have it rounded.
	Location *client.Location

	// These are what the event is about, for a consumer that acts on it. Each may be nil.
	Call         *client.Call
	Transmission *client.Transmission
	Stream       *client.Stream
	Reception    *client.Reception
}

func named(name string) Record { return Record{Name: name} }

// inCall starts the record of an event in a call. The call is nil for an event that is about none.
func inCall(name string, call *client.Call) Record {
	if call == nil {
		return named(name)
	}
	return Record{Name: name, Call: call}.with("call", call.ID())
}

func ofTransmission(name string, transmission *client.Transmission) Record {
	r := inCall(name, transmission.Call())
	r.Transmission = transmission
	return r
}

func ofStream(name string, call *client.Call, stream *client.Stream) Record {
	r := inCall(name, call).with("user", stream.User())
	r.Stream = stream
	return r
}

func (r Record) with(key string, value any) Record {
	r.Fields = r.With(key, value)
	return r
}

func (r Record) optional(key string, value any) Record {
	r.Fields = r.Optional(key, value)
	return r
}

func (r Record) because(err error) Record {
	r.Err = err
	return r
}
