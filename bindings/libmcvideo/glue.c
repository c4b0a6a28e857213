// go:build bindings

#include "glue.h"

#include <pthread.h>

static _Thread_local char last_error[last_error_size];

char *last_error_buffer(void) {
    return last_error;
}

const char *mcv_last_error(void) {
    return last_error;
}

uintptr_t this_thread(void) {
    return (uintptr_t)pthread_self();
}

/* NOLINTNEXTLINE(performance-no-int-to-ptr): it was a pointer, which Go has kept as a number. */
static void *pointer(uintptr_t user) {
    return (void *)user;
}

void call_event(mcv_event_fn callback, uintptr_t user, const mcv_event *event) {
    callback(pointer(user), event);
}

void call_log(mcv_log_fn callback, uintptr_t user, const char *line) {
    callback(pointer(user), line);
}

bool call_consent(mcv_consent_fn callback, uintptr_t user, const mcv_remote_request *request) {
    return callback(pointer(user), request);
}

void call_trace(mcv_trace_fn callback, uintptr_t user, const mcv_packet *packet) {
    callback(pointer(user), packet);
}

int call_token(mcv_token_fn callback, uintptr_t user, mcv_reply reply) {
    return callback(pointer(user), reply);
}

void call_token_refused(mcv_token_refused_fn callback, uintptr_t user, const char *token) {
    callback(pointer(user), token);
}

int call_sim(mcv_sim_fn callback, uintptr_t user, const uint8_t *rand, const uint8_t *autn, mcv_reply reply) {
    return callback(pointer(user), rand, autn, reply);
}

int call_sign(mcv_sign_fn callback, uintptr_t user, const char *algorithm, const void *message, size_t size,
              mcv_reply reply) {
    return callback(pointer(user), algorithm, message, size, reply);
}

int call_keys(mcv_keys_fn callback, uintptr_t user, int64_t at_ms, mcv_reply reply) {
    return callback(pointer(user), at_ms, reply);
}

int call_load(mcv_load_fn callback, uintptr_t user, const char *name, mcv_reply reply) {
    return callback(pointer(user), name, reply);
}

int call_save(mcv_save_fn callback, uintptr_t user, const char *name, const void *data, size_t size) {
    return callback(pointer(user), name, data, size);
}

int call_socket(mcv_socket_fn callback, uintptr_t user, int socket) {
    return callback(pointer(user), socket);
}

int call_lookup(mcv_lookup_fn callback, uintptr_t user, const char *name, mcv_reply reply) {
    return callback(pointer(user), name, reply);
}

int call_allocate(mcv_ipsec ipsec, uintptr_t user, const char *local, uint32_t *spi) {
    return ipsec.allocate(pointer(user), local, spi);
}

int call_add(mcv_ipsec ipsec, uintptr_t user, const mcv_security_association *association) {
    return ipsec.add(pointer(user), association);
}

int call_apply(mcv_ipsec ipsec, uintptr_t user, int socket, const mcv_security_association *inbound,
               const mcv_security_association *outbound) {
    return ipsec.apply(pointer(user), socket, inbound, outbound);
}

int call_remove(mcv_ipsec ipsec, uintptr_t user, const mcv_security_association *association) {
    return ipsec.remove(pointer(user), association);
}
