// go:build bindings

#include "glue.h"

#include <pthread.h>

/* Each thread's last error is on the heap. As thread-local data it would come out of the little room that the loader
 * has for libraries with Go in them, and dlopen could fail. */
static pthread_key_t last_error;
static bool has_last_error;

static void make_last_error(void) {
    has_last_error = pthread_key_create(&last_error, free) == 0;
}

static char *last_error_so_far(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_last_error);
    return has_last_error ? pthread_getspecific(last_error) : NULL;
}

char *last_error_buffer(void) {
    char *buffer = last_error_so_far();
    if (buffer != NULL || !has_last_error) {
        return buffer;
    }
    buffer = calloc(1, last_error_size);
    if (pthread_setspecific(last_error, buffer) != 0) {
        free(buffer);
        return NULL;
    }
    return buffer;
}

const char *mcv_last_error(void) {
    const char *text = last_error_so_far();
    return text != NULL ? text : "";
}

uintptr_t this_thread(void) {
    return (uintptr_t)pthread_self();
}

static void *pointer(uintptr_t user) {
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): it was a pointer, which Go has kept as a number. */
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
