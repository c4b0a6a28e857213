//go:build bindings

package main

// #include "glue.h"
import "C"

import "github.com/mcvideo/mcvideo/client/mobile"

//export mcv_config_load_initial_config
func mcv_config_load_initial_config(h C.mcv_config, source *C.const_char, out **C.const_initial_config) C.mcv_result {
	clearPointer(out)
	return withConfig(h, func(c *configuration) error {
		g := newGate()
		defer g.shut()
		settings, err := c.forClient(g, newObjects())
		if err != nil {
			return err
		}
		initial, err := mobile.LoadInitialConfig(text(source), settings)
		if err != nil {
			return err
		}
		return c.useInitial(initial, out)
	})
}

//export mcv_config_parse_initial_config
func mcv_config_parse_initial_config(h C.mcv_config, data C.const_pointer, size C.size_t, out **C.const_initial_config) C.mcv_result {
	clearPointer(out)
	return withBytes(h, data, size, func(c *configuration, document []byte) error {
		initial, err := mobile.ParseInitialConfig(document)
		if err != nil {
			return err
		}
		return c.useInitial(initial, out)
	})
}

func (c *configuration) useInitial(i *mobile.InitialConfig, out **C.const_initial_config) error {
	c.settings.InitialConfig = i
	if out == nil {
		return nil
	}
	return give("initial", out, func(b *block) (*C.mcv_initial_config, error) {
		return put(b, C.mcv_initial_config{
			name: b.text(i.Name), domain: b.text(i.Domain), auth_endpoint: b.text(i.AuthEndpoint), token_endpoint: b.text(i.TokenEndpoint),
			default_user: b.text(i.DefaultUser), default_profile: C.int(i.DefaultProfile), psi: b.text(i.PSI), http_proxy: b.text(i.HTTPProxy),
			xcap_root: b.text(i.XCAPRoot), group_xcap_root: b.text(i.GroupXCAPRoot), documents_psi: b.text(i.DocumentsPSI),
			group_psi: b.text(i.GroupPSI), kms: b.text(i.KMS), require_ipv6: C.bool(i.RequireIPv6),
			proxy_wants_certificate: C.bool(i.ProxyWantsCertificate), proxy_wants_key: C.bool(i.ProxyWantsKey),
			confidentiality: C.bool(i.Confidentiality), integrity: C.bool(i.Integrity), problem: b.text(i.Problem),
		}), nil
	})
}
