package event

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/mcvideo/mcvideo/client"
)

// Field is a key and its value. In a [Record], a value is a string, an int, a float64, a bool, a []string, or a
// list of maps with such values.
type Field struct {
	Key   string
	Value any
}

// Fields are in the order in which they are shown. No method changes its receiver.
type Fields []Field

// With adds a field at the end.
func (f Fields) With(key string, value any) Fields { return append(slices.Clip(f), Field{key, value}) }

// Optional adds a field at the end, unless its value is zero.
func (f Fields) Optional(key string, value any) Fields {
	if value == nil || reflect.ValueOf(value).IsZero() {
		return f
	}
	return f.With(key, value)
}

// Without leaves out the fields with those keys.
func (f Fields) Without(keys ...string) Fields {
	return slices.DeleteFunc(slices.Clone(f), func(field Field) bool { return slices.Contains(keys, field.Key) })
}

// WithError adds the codes of an error, where it has them, and its text as "message". A nil error adds nothing.
func (f Fields) WithError(err error) Fields {
	if err == nil {
		return f
	}
	if refusal, ok := errors.AsType[*client.SIPError](err); ok {
		f = f.With("status", refusal.Status).
			Optional("warning", warningText(refusal.WarningCode, refusal.WarningText)).
			Optional("warning_code", refusal.WarningCode).
			Optional("warning_meaning", client.WarningMeaning(refusal.WarningCode))
	}
	if refusal, ok := errors.AsType[*client.ControlError](err); ok {
		f = f.Optional("cause", refusal.Cause).Optional("cause_meaning", refusal.Meaning)
	}
	if refusal, ok := errors.AsType[*client.PermissionError](err); ok {
		f = f.With("permission", refusal.Permission)
	}
	if failure, ok := errors.AsType[*client.SetupError](err); ok {
		f = f.With("step", string(failure.Step)).Optional("setting", failure.Field)
	}
	return f.With("message", err.Error())
}

// warningText gives a warning as it stands in the header, such as "110 user declined the call invitation".
func warningText(code int, text string) string {
	if code == 0 {
		return text
	}
	return fmt.Sprintf("%d %s", code, text)
}

// Text returns a field's value as text, whatever its type, or "" if there is no such field.
func (f Fields) Text(key string) string {
	value := f.value(key)
	if value == nil {
		return ""
	}
	return fmt.Sprint(value)
}

// Int returns a field's value, or 0 if there is no such int.
func (f Fields) Int(key string) int { return valueAs[int](f, key) }

// Float returns a field's value, or 0 if there is no such float64.
func (f Fields) Float(key string) float64 { return valueAs[float64](f, key) }

// Bool returns a field's value, or false if there is no such bool.
func (f Fields) Bool(key string) bool { return valueAs[bool](f, key) }

// List returns a field's value, or nil if there is no such list. An empty list is not nil.
func (f Fields) List(key string) []string { return valueAs[[]string](f, key) }

func valueAs[T any](f Fields, key string) T {
	value, _ := f.value(key).(T)
	return value
}

func (f Fields) value(key string) any {
	for _, field := range f {
		if field.Key == key {
			return field.Value
		}
	}
	return nil
}
