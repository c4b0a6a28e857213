//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"slices"

	"github.com/mcvideo/mcvideo/client/mobile"
)

// hook is a callback of the app's, or a set of them. The exports here are called by their namesakes in numbers.c.
type hook[F any] struct {
	function F
	user     C.uintptr_t
}

type (
	storeFunctions struct {
		load C.mcv_load_fn
		save C.mcv_save_fn
	}
	signerHook struct {
		hook[C.mcv_sign_fn]
		chain string
	}
)

// hooks are the callbacks of a configuration.
type hooks struct {
	event            hook[C.mcv_event_fn]
	log              hook[C.mcv_log_fn]
	consent          hook[C.mcv_consent_fn]
	trace            hook[C.mcv_trace_fn]
	token            hook[C.mcv_token_fn]
	tokenRefused     hook[C.mcv_token_refused_fn]
	sim              hook[C.mcv_sim_fn]
	ipsec            hook[C.mcv_ipsec]
	signer           signerHook
	keys             hook[C.mcv_keys_fn]
	store, keyStore  hook[storeFunctions]
	socket           hook[C.mcv_socket_fn]
	offNetworkSocket hook[C.mcv_socket_fn]
	host, srv        hook[C.mcv_lookup_fn]
}

func (h hooks) install(settings *mobile.Config, g *gate, objects *objects) error {
	app := &device{h, g, objects}
	if h.log.function != nil {
		settings.Logger = app
	}
	if h.consent.function != nil {
		settings.AllowRemote = app
	}
	if h.trace.function != nil {
		settings.Trace = app
	}
	if h.token.function != nil {
		settings.Tokens = app
	}
	if h.tokenRefused.function != nil {
		settings.TokenRefusals = app
	}
	if h.sim.function != nil {
		settings.SIM = app
	}
	if h.ipsec.function.add != nil {
		settings.IPsec = ipsec{h.ipsec, g}
	}
	if h.keys.function != nil {
		settings.Keys = app
	}
	if h.store.function.load != nil {
		settings.Store = store{h.store, g}
	}
	if h.keyStore.function.load != nil {
		settings.KeyStore = store{h.keyStore, g}
	}
	if h.socket.function != nil {
		settings.Network = binder{h.socket, g}
	}
	if h.offNetworkSocket.function != nil {
		settings.OffNetworkSockets = binder{h.offNetworkSocket, g}
	}
	if h.host.function != nil {
		settings.Resolver = app
	}
	if h.signer.function != nil {
		return settings.SetClientSigner([]byte(h.signer.chain), app)
	}
	return nil
}

// setHook sets the hook that place chooses.
func setHook[F any](h C.mcv_config, function F, user C.uintptr_t, place func(*hooks) *hook[F]) C.mcv_result {
	return withConfig(h, func(c *configuration) error {
		*place(&c.hooks) = hook[F]{function, user}
		return nil
	})
}

// allOrNone checks a set of callbacks that are of no use apart.
func allOrNone(names string, given ...bool) error {
	if slices.Contains(given, true) && slices.Contains(given, false) {
		return badArgument(names, "want all of them, or none")
	}
	return nil
}

//export config_on_event
func config_on_event(h C.mcv_config, function C.mcv_event_fn, user C.uintptr_t) C.mcv_result {
	return setHook(h, function, user, func(all *hooks) *hook[C.mcv_event_fn] { return &all.event })
}

//export config_on_log
func config_on_log(h C.mcv_config, function C.mcv_log_fn, user C.uintptr_t) C.mcv_result {
	return setHook(h, function, user, func(all *hooks) *hook[C.mcv_log_fn] { return &all.log })
}

//export config_on_consent
func config_on_consent(h C.mcv_config, function C.mcv_consent_fn, user C.uintptr_t) C.mcv_result {
	return setHook(h, function, user, func(all *hooks) *hook[C.mcv_consent_fn] { return &all.consent })
}

//export config_on_trace
func config_on_trace(h C.mcv_config, function C.mcv_trace_fn, user C.uintptr_t) C.mcv_result {
	return setHook(h, function, user, func(all *hooks) *hook[C.mcv_trace_fn] { return &all.trace })
}

//export config_on_sim
func config_on_sim(h C.mcv_config, function C.mcv_sim_fn, user C.uintptr_t) C.mcv_result {
	return setHook(h, function, user, func(all *hooks) *hook[C.mcv_sim_fn] { return &all.sim })
}

//export config_on_keys
func config_on_keys(h C.mcv_config, function C.mcv_keys_fn, user C.uintptr_t) C.mcv_result {
	return setHook(h, function, user, func(all *hooks) *hook[C.mcv_keys_fn] { return &all.keys })
}

//export config_on_socket
func config_on_socket(h C.mcv_config, function C.mcv_socket_fn, user C.uintptr_t) C.mcv_result {
	return setHook(h, function, user, func(all *hooks) *hook[C.mcv_socket_fn] { return &all.socket })
}

//export config_on_off_network_socket
func config_on_off_network_socket(h C.mcv_config, function C.mcv_socket_fn, user C.uintptr_t) C.mcv_result {
	return setHook(h, function, user, func(all *hooks) *hook[C.mcv_socket_fn] { return &all.offNetworkSocket })
}

//export config_on_tokens
func config_on_tokens(h C.mcv_config, token C.mcv_token_fn, refused C.mcv_token_refused_fn, user C.uintptr_t) C.mcv_result {
	return withConfig(h, func(c *configuration) error {
		c.hooks.token = hook[C.mcv_token_fn]{token, user}
		c.hooks.tokenRefused = hook[C.mcv_token_refused_fn]{refused, user}
		return nil
	})
}

//export config_on_resolver
func config_on_resolver(h C.mcv_config, host, srv C.mcv_lookup_fn, user C.uintptr_t) C.mcv_result {
	return withConfig(h, func(c *configuration) error {
		if err := allOrNone("host and srv", host != nil, srv != nil); err != nil {
			return err
		}
		c.hooks.host = hook[C.mcv_lookup_fn]{host, user}
		c.hooks.srv = hook[C.mcv_lookup_fn]{srv, user}
		return nil
	})
}

func setStore(h C.mcv_config, value hook[storeFunctions], place func(*hooks) *hook[storeFunctions]) C.mcv_result {
	return withConfig(h, func(c *configuration) error {
		if err := allOrNone("load and save", value.function.load != nil, value.function.save != nil); err != nil {
			return err
		}
		*place(&c.hooks) = value
		return nil
	})
}

//export config_on_store
func config_on_store(h C.mcv_config, load C.mcv_load_fn, save C.mcv_save_fn, user C.uintptr_t) C.mcv_result {
	value := hook[storeFunctions]{storeFunctions{load, save}, user}
	return setStore(h, value, func(all *hooks) *hook[storeFunctions] { return &all.store })
}

//export config_on_key_store
func config_on_key_store(h C.mcv_config, load C.mcv_load_fn, save C.mcv_save_fn, user C.uintptr_t) C.mcv_result {
	value := hook[storeFunctions]{storeFunctions{load, save}, user}
	return setStore(h, value, func(all *hooks) *hook[storeFunctions] { return &all.keyStore })
}

//export config_on_ipsec
func config_on_ipsec(h C.mcv_config, functions *C.const_ipsec, user C.uintptr_t) C.mcv_result {
	return withConfig(h, func(c *configuration) error {
		f, err := readOptional("ipsec", functions)
		if err != nil {
			return err
		}
		if err := allOrNone("allocate, add, apply and remove", f.allocate != nil, f.add != nil, f.apply != nil, f.remove != nil); err != nil {
			return err
		}
		c.hooks.ipsec = hook[C.mcv_ipsec]{f, user}
		return nil
	})
}

//export config_set_client_signer
func config_set_client_signer(h C.mcv_config, chain *C.const_char, function C.mcv_sign_fn, user C.uintptr_t) C.mcv_result {
	signer := signerHook{hook[C.mcv_sign_fn]{function, user}, text(chain)}
	return withConfig(h, func(c *configuration) error {
		// Each client gets a signer of its own, so the chain is only checked here.
		if err := new(mobile.Config).SetClientSigner([]byte(signer.chain), &device{}); err != nil && function != nil {
			return err
		}
		c.hooks.signer = signer
		return nil
	})
}
