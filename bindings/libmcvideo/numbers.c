// go:build bindings

/* These functions take a pointer that need not be an address, such as (void *)1. Go would take that for a fault of its
 * own and end the process, so it only gets the number. */

#include "glue.h"

mcv_result mcv_free(const void *memory) {
    return free_address((uintptr_t)memory);
}

mcv_result mcv_config_on_event(mcv_config config, mcv_event_fn callback, void *user) {
    return config_on_event(config, callback, (uintptr_t)user);
}

mcv_result mcv_config_on_log(mcv_config config, mcv_log_fn callback, void *user) {
    return config_on_log(config, callback, (uintptr_t)user);
}

mcv_result mcv_config_on_consent(mcv_config config, mcv_consent_fn callback, void *user) {
    return config_on_consent(config, callback, (uintptr_t)user);
}

mcv_result mcv_config_on_trace(mcv_config config, mcv_trace_fn callback, void *user) {
    return config_on_trace(config, callback, (uintptr_t)user);
}

mcv_result mcv_config_on_sim(mcv_config config, mcv_sim_fn callback, void *user) {
    return config_on_sim(config, callback, (uintptr_t)user);
}

mcv_result mcv_config_on_keys(mcv_config config, mcv_keys_fn callback, void *user) {
    return config_on_keys(config, callback, (uintptr_t)user);
}

mcv_result mcv_config_on_socket(mcv_config config, mcv_socket_fn callback, void *user) {
    return config_on_socket(config, callback, (uintptr_t)user);
}

mcv_result mcv_config_on_off_network_socket(mcv_config config, mcv_socket_fn callback, void *user) {
    return config_on_off_network_socket(config, callback, (uintptr_t)user);
}

mcv_result mcv_config_on_tokens(mcv_config config, mcv_token_fn callback, mcv_token_refused_fn refused, void *user) {
    return config_on_tokens(config, callback, refused, (uintptr_t)user);
}

mcv_result mcv_config_on_resolver(mcv_config config, mcv_lookup_fn host, mcv_lookup_fn srv, void *user) {
    return config_on_resolver(config, host, srv, (uintptr_t)user);
}

mcv_result mcv_config_on_store(mcv_config config, mcv_load_fn load, mcv_save_fn save, void *user) {
    return config_on_store(config, load, save, (uintptr_t)user);
}

mcv_result mcv_config_on_key_store(mcv_config config, mcv_load_fn load, mcv_save_fn save, void *user) {
    return config_on_key_store(config, load, save, (uintptr_t)user);
}

mcv_result mcv_config_on_ipsec(mcv_config config, const mcv_ipsec *ipsec, void *user) {
    return config_on_ipsec(config, ipsec, (uintptr_t)user);
}

mcv_result mcv_config_set_client_signer(mcv_config config, const char *chain, mcv_sign_fn callback, void *user) {
    return config_set_client_signer(config, chain, callback, (uintptr_t)user);
}
