package monp

import (
	"errors"
	"fmt"
	"slices"
)

// carrier is the type of the MCVIDEO MESSAGE CARRIER (TS 24.379 15.2.2).
const carrier = 0x16

// ErrOtherService is a datagram that is not MCVideo's. MCPTT and MCData use the same port.
var ErrOtherService = errors.New("not an MCVideo message carrier")

// Marshal returns the payload of the message's datagram.
func (m Message) Marshal() ([]byte, error) {
	l, known := layoutOf(&m)
	if !known {
		return nil, fmt.Errorf("%v is reserved", m.Type)
	}
	w := writer{data: []byte{carrier, byte(m.Type)}}
	for _, e := range l.mandatory {
		e.write(&w)
	}
	for _, o := range l.optional {
		if o.present {
			w.add(o.iei)
			o.write(&w)
		}
	}
	if w.err != nil {
		return nil, fmt.Errorf("%v: %w", m.Type, w.err)
	}
	return w.data, nil
}

// Parse reads the payload of a datagram, and keeps none of its bytes. A reserved value is an error (17.2.1). An alert
// is taken without its optional elements if those are cut short.
func Parse(data []byte) (Message, error) {
	if len(data) < 2 || data[0] != carrier {
		return Message{}, ErrOtherService
	}
	m := Message{Type: Type(data[1])}
	l, known := layoutOf(&m)
	if !known {
		return Message{}, fmt.Errorf("%v is reserved", m.Type)
	}
	r := reader{data: data[2:]}
	for _, e := range l.mandatory {
		e.read(&r)
	}
	if r.err != nil {
		return Message{}, fmt.Errorf("%v: %w", m.Type, r.err)
	}
	r.options(l.optional)
	if r.err != nil && m.Type != GroupEmergencyAlert {
		return Message{}, fmt.Errorf("%v: %w", m.Type, r.err)
	}
	return m, nil
}

// options reads the optional elements in any order, and steps over those that are not known (TS 24.379 I.2.2.7).
func (r *reader) options(known []option) {
	for len(r.data) > 0 && r.err == nil {
		iei := r.octet()
		if i := slices.IndexFunc(known, func(o option) bool { return o.iei == iei }); i >= 0 {
			known[i].read(r)
			continue
		}
		const oneOctet, longLength = 0x80, 0x78
		if iei&oneOctet != 0 {
			continue
		}
		if iei&longLength == longLength {
			r.contents()
		} else {
			r.take(int(r.octet()))
		}
	}
}

// reader keeps the first fault, after which it gives zeros.
type reader struct {
	data []byte
	err  error
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// take returns nil if fewer octets are left.
func (r *reader) take(n int) []byte {
	if n > len(r.data) {
		r.fail(errors.New("it is cut short"))
	}
	if r.err != nil {
		return nil
	}
	taken := r.data[:n]
	r.data = r.data[n:]
	return taken
}

func (r *reader) number(octets int) (n uint64) {
	for _, b := range r.take(octets) {
		n = n<<8 | uint64(b)
	}
	return n
}

func (r *reader) octet() byte { return byte(r.number(1)) }

// contents reads a value after its two octets of length.
func (r *reader) contents() []byte { return r.take(int(r.number(2))) }

// writer keeps the first fault.
type writer struct {
	data []byte
	err  error
}

func (w *writer) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

func (w *writer) add(octets ...byte) { w.data = append(w.data, octets...) }

func (w *writer) number(octets int, n uint64) {
	if n>>(8*octets) != 0 {
		w.fail(fmt.Errorf("%d does not fit %d octets", int64(n), octets))
	}
	for i := octets - 1; i >= 0; i-- {
		w.add(byte(n >> (8 * i)))
	}
}

func (w *writer) contents(value []byte) {
	w.number(2, uint64(len(value)))
	w.add(value...)
}
