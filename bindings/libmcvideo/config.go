//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"strconv"
	"sync"
	"unsafe"

	"github.com/mcvideo/mcvideo/client/mobile"
)

// configuration is what an mcv_config stands for.
type configuration struct {
	mu       sync.Mutex
	settings mobile.Config
	hooks    hooks
}

// forClient returns the settings with the app's callbacks, which go through a gate of that client's.
func (c *configuration) forClient(g *gate, objects *objects) (*mobile.Config, error) {
	settings := c.settings
	err := c.hooks.install(&settings, g, objects)
	return &settings, err
}

func withConfig(h C.mcv_config, use func(*configuration) error) C.mcv_result {
	return with(kindConfig, h, func(c *configuration) error {
		c.mu.Lock()
		defer c.mu.Unlock()
		return inOurNames(use(c))
	})
}

//export mcv_config_new
func mcv_config_new(out *C.mcv_config) C.mcv_result {
	return enter(func() error {
		if out == nil {
			return null("config")
		}
		setHandle(out, live.add(kindConfig, &configuration{}))
		return nil
	})
}

//export mcv_config_free
func mcv_config_free(h C.mcv_config) C.mcv_result {
	return withConfig(h, func(*configuration) error {
		if !live.remove(handle(h)) {
			return gone(kindConfig)
		}
		return nil
	})
}

func (c *configuration) set(name *C.const_char, value string) error {
	set, err := setting(&c.settings, text(name))
	if err != nil {
		return err
	}
	return set(value)
}

//export mcv_config_set
func mcv_config_set(h C.mcv_config, name, value *C.const_char) C.mcv_result {
	return withConfig(h, func(c *configuration) error { return c.set(name, text(value)) })
}

//export mcv_config_set_int
func mcv_config_set_int(h C.mcv_config, name *C.const_char, value C.int64_t) C.mcv_result {
	return withConfig(h, func(c *configuration) error { return c.set(name, strconv.FormatInt(int64(value), 10)) })
}

//export mcv_config_set_bytes
func mcv_config_set_bytes(h C.mcv_config, name *C.const_char, data C.const_pointer, size C.size_t) C.mcv_result {
	return withBytes(h, data, size, func(c *configuration, value []byte) error { return c.set(name, string(value)) })
}

// withBytes is withConfig for a setter that takes bytes, and copies them.
func withBytes(h C.mcv_config, data C.const_pointer, size C.size_t, set func(*configuration, []byte) error) C.mcv_result {
	return withConfig(h, func(c *configuration) error {
		value, err := bytesAt("data", unsafe.Pointer(data), size)
		if err != nil {
			return err
		}
		return set(c, value)
	})
}

//export mcv_config_set_client_certificate
func mcv_config_set_client_certificate(h C.mcv_config, chain, key *C.const_char) C.mcv_result {
	return withConfig(h, func(c *configuration) error {
		err := c.settings.SetClientCertificate([]byte(text(chain)), []byte(text(key)))
		if err == nil {
			c.hooks.signer = signerHook{}
		}
		return err
	})
}

//export mcv_config_set_http_proxy_credentials
func mcv_config_set_http_proxy_credentials(h C.mcv_config, user, password *C.const_char) C.mcv_result {
	return withConfig(h, func(c *configuration) error {
		c.settings.SetHTTPProxyCredentials(text(user), text(password))
		return nil
	})
}

//export mcv_config_set_signalling
func mcv_config_set_signalling(h C.mcv_config, confidentiality, integrity C.bool) C.mcv_result {
	return withConfig(h, func(c *configuration) error {
		c.settings.SetSignalling(bool(confidentiality), bool(integrity))
		return nil
	})
}

//export mcv_config_set_transport_key
func mcv_config_set_transport_key(h C.mcv_config, id *C.const_char, data C.const_pointer, size C.size_t) C.mcv_result {
	return withBytes(h, data, size, func(c *configuration, key []byte) error {
		c.settings.SetTransportKey(text(id), key)
		return nil
	})
}

//export mcv_config_set_integrity_key
func mcv_config_set_integrity_key(h C.mcv_config, id *C.const_char, data C.const_pointer, size C.size_t) C.mcv_result {
	return withBytes(h, data, size, func(c *configuration, key []byte) error {
		c.settings.SetIntegrityKey(text(id), key)
		return nil
	})
}

//export mcv_config_add_group_document
func mcv_config_add_group_document(h C.mcv_config, data C.const_pointer, size C.size_t) C.mcv_result {
	return withBytes(h, data, size, func(c *configuration, document []byte) error {
		c.settings.AddGroupDocument(document)
		return nil
	})
}

//export mcv_config_add_group_keys
func mcv_config_add_group_keys(h C.mcv_config, group *C.const_char, data C.const_pointer, size C.size_t) C.mcv_result {
	return withBytes(h, data, size, func(c *configuration, document []byte) error {
		c.settings.AddGroupKeys(text(group), document)
		return nil
	})
}
