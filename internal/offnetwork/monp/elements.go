package monp

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// element is an information element (17.2), without its identifier.
type element interface {
	read(*reader)
	write(*writer)
}

type integer16 struct{ value *uint16 }

func (e integer16) read(r *reader)  { *e.value = uint16(r.number(2)) }
func (e integer16) write(w *writer) { w.number(2, uint64(*e.value)) }

// interval is in milliseconds (17.2.4).
type interval struct{ value *time.Duration }

func (e interval) read(r *reader)  { *e.value = time.Duration(r.number(2)) * time.Millisecond }
func (e interval) write(w *writer) { w.number(2, uint64(e.value.Milliseconds())) }

// moment is in seconds since 1970 (17.2.14, 17.2.15). A clock that is set before then writes 1970.
type moment struct{ value *time.Time }

func (e moment) read(r *reader)  { *e.value = time.Unix(int64(r.number(5)), 0).UTC() }
func (e moment) write(w *writer) { w.number(5, uint64(max(e.value.Unix(), 0))) }

// code is one octet, of which the values outside a range are reserved.
type code[T ~uint8] struct {
	name        string
	value       *T
	first, last T
}

func (e code[T]) check() error {
	if *e.value < e.first || *e.value > e.last {
		return fmt.Errorf("%s %d is reserved", e.name, *e.value)
	}
	return nil
}

func (e code[T]) read(r *reader) {
	*e.value = T(r.octet())
	r.fail(e.check())
}

func (e code[T]) write(w *writer) {
	w.fail(e.check())
	w.add(byte(*e.value))
}

// choice is a code that is 0 or 1.
type choice struct {
	name  string
	value *bool
}

func (e choice) read(r *reader) {
	var value uint8
	code[uint8]{e.name, &value, 0, 1}.read(r)
	*e.value = value == 1
}

func (e choice) write(w *writer) {
	if *e.value {
		w.add(1)
	} else {
		w.add(0)
	}
}

// flag is an optional element that has no value.
type flag struct{ present *bool }

func (e flag) read(*reader)  { *e.present = true }
func (e flag) write(*writer) {}

// marked is an optional element whose value cannot show that it is absent.
type marked struct {
	present *bool
	element
}

func (e marked) read(r *reader) {
	*e.present = true
	e.element.read(r)
}

type octets struct{ value *[]byte }

func (e octets) read(r *reader)  { *e.value = bytes.Clone(r.contents()) }
func (e octets) write(w *writer) { w.contents(*e.value) }

// id is a user's or a group's (17.2.5, 17.2.10). It is a URI, so it has no space or control character.
type id struct{ value *string }

func (e id) check() error {
	isOdd := func(r rune) bool { return unicode.IsControl(r) || unicode.IsSpace(r) }
	switch value := *e.value; {
	case value == "":
		return errors.New("an ID is empty")
	case len(value) > MaxIDLength:
		return fmt.Errorf("an ID has more than %d octets", MaxIDLength)
	case !utf8.ValidString(value) || strings.ContainsFunc(value, isOdd):
		return errors.New("an ID is not a URI")
	}
	return nil
}

func (e id) read(r *reader) {
	*e.value = string(r.contents())
	r.fail(e.check())
}

func (e id) write(w *writer) {
	w.fail(e.check())
	w.contents([]byte(*e.value))
}

// name is an organisation's (17.2.13). No fault in it costs an alert: it is cut to the limit, and to valid UTF-8.
type name struct{ value *string }

func (e name) read(r *reader)  { *e.value = fitName(string(r.contents())) }
func (e name) write(w *writer) { w.contents([]byte(fitName(*e.value))) }

func fitName(text string) string {
	return strings.ToValidUTF8(text[:min(len(text), MaxIDLength)], "")
}

// videoInformation (17.2.17) has a type and an ID, inside the length that the tables of 17.1 give it.
type videoInformation struct {
	isGroup *bool
	source  *string
}

func (e videoInformation) read(r *reader) {
	value := reader{data: r.contents()}
	choice{"source ID type", e.isGroup}.read(&value)
	id{e.source}.read(&value)
	r.fail(value.err)
}

func (e videoInformation) write(w *writer) {
	var value writer
	choice{"source ID type", e.isGroup}.write(&value)
	id{e.source}.write(&value)
	w.fail(value.err)
	w.contents(value.data)
}
