//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"bytes"
	"cmp"
	"errors"
	"sync"
	"syscall"
	"unsafe"

	"github.com/mcvideo/mcvideo/client/mobile"
)

// answer is what an mcv_reply stands for. Its type says which of the mcv_reply functions fits.
type answer[T any] struct {
	mu    sync.Mutex
	value T
}

// try runs a callback that returns 0 or an errno value.
func (g *gate) try(callback func(*block) C.int) error {
	err := errors.New("the client has been freed")
	g.pass(func(b *block) {
		err = nil
		if number := callback(b); number != 0 {
			err = syscall.Errno(max(number, -number)) // some libraries give it negated
		}
	})
	return err
}

// ask is try for a callback that replies. It returns initial if the callback does not.
func ask[T any](g *gate, initial T, callback func(*block, C.mcv_reply) C.int) (T, error) {
	a := &answer[T]{value: initial}
	err := g.try(func(b *block) C.int {
		h := live.add(kindReply, a)
		defer live.remove(h)
		return callback(b, C.mcv_reply(h))
	})
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.value, err
}

func reply[T any](h C.mcv_reply, set func(*T) error) C.mcv_result {
	return with(kindReply, h, func(object any) error {
		a, fits := object.(*answer[T])
		if !fits {
			return badArgument("reply", "this callback wants another of the mcv_reply functions")
		}
		a.mu.Lock()
		defer a.mu.Unlock()
		return set(&a.value)
	})
}

// copier copies the bytes in a struct of the app's, and keeps the first error.
type copier struct{ err error }

func (c *copier) bytes(name string, from C.mcv_bytes) []byte {
	data, err := bytesAt(name, from.data, from.size)
	c.err = cmp.Or(c.err, err)
	return bytes.Clone(data)
}

//export mcv_reply_bytes
func mcv_reply_bytes(h C.mcv_reply, data C.const_pointer, size C.size_t) C.mcv_result {
	return reply(h, func(value *[]byte) error {
		theirs, err := bytesAt("data", unsafe.Pointer(data), size)
		*value = bytes.Clone(theirs)
		return err
	})
}

//export mcv_reply_token
func mcv_reply_token(h C.mcv_reply, token *C.const_char, expiry C.int64_t) C.mcv_result {
	return reply(h, func(value **mobile.Token) error {
		if token == nil {
			return null("token")
		}
		*value = mobile.NewToken(text(token), int64(expiry))
		return nil
	})
}

//export mcv_reply_aka
func mcv_reply_aka(h C.mcv_reply, result *C.const_aka_result) C.mcv_result {
	return reply(h, func(value **mobile.AKAResult) error {
		r, err := readStruct("result", result)
		c := copier{err}
		converted := mobile.NewAKAResult(c.bytes("res", r.res), c.bytes("ck", r.ck), c.bytes("ik", r.ik), c.bytes("auts", r.auts))
		if c.err == nil {
			*value = converted
		}
		return c.err
	})
}

//export mcv_reply_keys
func mcv_reply_keys(h C.mcv_reply, keys *C.const_identity_keys) C.mcv_result {
	return reply(h, func(value **mobile.IdentityKeys) error {
		k, err := readStruct("keys", keys)
		c := copier{err}
		converted := &mobile.IdentityKeys{
			KMS: C.GoString(k.kms), PeriodLength: int64(k.period_length), PeriodOffset: int64(k.period_offset), Period: int64(k.period),
			EncryptionKey:     c.bytes("encryption_key", k.encryption_key),
			AuthenticationKey: c.bytes("authentication_key", k.authentication_key), PVT: c.bytes("pvt", k.pvt),
		}
		converted.SetSecretKeys(c.bytes("rsk", k.rsk), c.bytes("ssk", k.ssk))
		if c.err == nil {
			*value = converted
		}
		return c.err
	})
}

//export mcv_reply_address
func mcv_reply_address(h C.mcv_reply, address *C.const_char) C.mcv_result {
	return reply(h, func(value **mobile.List) error {
		if address == nil {
			return null("address")
		}
		(*value).Add(text(address))
		return nil
	})
}

//export mcv_reply_srv
func mcv_reply_srv(h C.mcv_reply, target *C.const_char, port, priority, weight C.int) C.mcv_result {
	return reply(h, func(value **mobile.SRVRecords) error {
		if target == nil {
			return null("target")
		}
		return (*value).Add(text(target), int(port), int(priority), int(weight))
	})
}
