/* What the Go side needs of C: types that are const, memory of each thread's own, and calls through pointers. */
#ifndef MCVIDEO_GLUE_H
#define MCVIDEO_GLUE_H

#include "mcvideo.h"

#include <stdlib.h>

typedef const char const_char;
typedef const void *const_pointer;
typedef const mcv_aka_result const_aka_result;
typedef const mcv_call_info const_call_info;
typedef const mcv_call_options const_call_options;
typedef const mcv_client_state const_client_state;
typedef const mcv_directory const_directory;
typedef const mcv_event const_event;
typedef const mcv_findings const_findings;
typedef const mcv_frame const_frame;
typedef const mcv_identity_keys const_identity_keys;
typedef const mcv_initial_config const_initial_config;
typedef const mcv_ipsec const_ipsec;
typedef const mcv_location const_location;
typedef const mcv_off_network_group const_off_network_group;
typedef const mcv_priority_options const_priority_options;
typedef const mcv_radio const_radio;
typedef const mcv_reception_info const_reception_info;
typedef const mcv_state_dir_info const_state_dir_info;
typedef const mcv_stream_info const_stream_info;
typedef const mcv_transmission_info const_transmission_info;

enum { last_error_size = 1024 };

/* Returns this thread's, or NULL if there is no memory for one. */
char *last_error_buffer(void);
uintptr_t this_thread(void);

/* The ends of the relay's pipes that C has. */
typedef struct {
    int requests; /* takes a relay_request */
    int results;  /* gives its mcv_result */
} relay_pipes;

typedef struct {
    mcv_transmission transmission;
    const mcv_frame *frame;
    char *last_error; /* of the thread that asks */
} relay_request;

/* Go exports these, for relay.c. */
bool open_relay(relay_pipes *pipes);
mcv_result write_frame(mcv_transmission transmission, const mcv_frame *frame);

/* Go exports these, for numbers.c. */
mcv_result free_address(uintptr_t address);
mcv_result config_on_event(mcv_config config, mcv_event_fn callback, uintptr_t user);
mcv_result config_on_log(mcv_config config, mcv_log_fn callback, uintptr_t user);
mcv_result config_on_consent(mcv_config config, mcv_consent_fn callback, uintptr_t user);
mcv_result config_on_trace(mcv_config config, mcv_trace_fn callback, uintptr_t user);
mcv_result config_on_sim(mcv_config config, mcv_sim_fn callback, uintptr_t user);
mcv_result config_on_keys(mcv_config config, mcv_keys_fn callback, uintptr_t user);
mcv_result config_on_socket(mcv_config config, mcv_socket_fn callback, uintptr_t user);
mcv_result config_on_off_network_socket(mcv_config config, mcv_socket_fn callback, uintptr_t user);
mcv_result config_on_tokens(mcv_config config, mcv_token_fn callback, mcv_token_refused_fn refused, uintptr_t user);
mcv_result config_on_resolver(mcv_config config, mcv_lookup_fn host, mcv_lookup_fn srv, uintptr_t user);
mcv_result config_on_store(mcv_config config, mcv_load_fn load, mcv_save_fn save, uintptr_t user);
mcv_result config_on_key_store(mcv_config config, mcv_load_fn load, mcv_save_fn save, uintptr_t user);
mcv_result config_on_ipsec(mcv_config config, const mcv_ipsec *ipsec, uintptr_t user);
mcv_result config_set_client_signer(mcv_config config, const char *chain, mcv_sign_fn callback, uintptr_t user);

void call_event(mcv_event_fn callback, uintptr_t user, const mcv_event *event);
void call_log(mcv_log_fn callback, uintptr_t user, const char *line);
bool call_consent(mcv_consent_fn callback, uintptr_t user, const mcv_remote_request *request);
void call_trace(mcv_trace_fn callback, uintptr_t user, const mcv_packet *packet);
int call_token(mcv_token_fn callback, uintptr_t user, mcv_reply reply);
void call_token_refused(mcv_token_refused_fn callback, uintptr_t user, const char *token);
int call_sim(mcv_sim_fn callback, uintptr_t user, const uint8_t *rand, const uint8_t *autn, mcv_reply reply);
int call_sign(mcv_sign_fn callback, uintptr_t user, const char *algorithm, const void *message, size_t size,
              mcv_reply reply);
int call_keys(mcv_keys_fn callback, uintptr_t user, int64_t at_ms, mcv_reply reply);
int call_load(mcv_load_fn callback, uintptr_t user, const char *name, mcv_reply reply);
int call_save(mcv_save_fn callback, uintptr_t user, const char *name, const void *data, size_t size);
int call_socket(mcv_socket_fn callback, uintptr_t user, int socket);
int call_lookup(mcv_lookup_fn callback, uintptr_t user, const char *name, mcv_reply reply);
int call_allocate(mcv_ipsec ipsec, uintptr_t user, const char *local, uint32_t *spi);
int call_add(mcv_ipsec ipsec, uintptr_t user, const mcv_security_association *association);
int call_apply(mcv_ipsec ipsec, uintptr_t user, int socket, const mcv_security_association *inbound,
               const mcv_security_association *outbound);
int call_remove(mcv_ipsec ipsec, uintptr_t user, const mcv_security_association *association);

#endif
