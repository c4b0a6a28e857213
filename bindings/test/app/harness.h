/* What the scenarios share. Each is a function that the Go tests run by name, and that exits at its first failure. */
#ifndef HARNESS_H
#define HARNESS_H

#include <mcvideo.h>

#include <string.h>

#define CAMERA "sip:unit7@example.org"
#define CONSOLE "sip:dispatch@example.org"
#define FIRE "sip:fire@example.org"

/* No step takes this long unless it is stuck. */
enum { patience_ms = 30000 };

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)
#define GIVES(want, call) check_result(want, call, #call, __FILE__, __LINE__)
#define OK(call) GIVES(MCV_OK, call)
#define SAME(got, want) check_text(strcmp(got, want) == 0, got, want, __FILE__, __LINE__)
#define SAYS(got, part) check_text(strstr(got, part) != NULL, got, part, __FILE__, __LINE__)

_Noreturn void fail(const char *what, const char *file, int line);
void check_result(mcv_result want, mcv_result got, const char *call, const char *file, int line);
void check_text(bool fits, const char *got, const char *want, const char *file, int line);

static inline void check(bool holds, const char *condition, const char *file, int line) {
    if (!holds) {
        fail(condition, file, line);
    }
}

/* The Go test gives a scenario its inputs as files in the working directory. They end in a NUL that is not counted. */
mcv_bytes input(const char *name);
const char *input_text(const char *name);
long input_number(const char *name);

mcv_config config_for(const char *user);
/* These free the configuration. The second also waits until the client is online. */
mcv_client start(mcv_config config);
mcv_client go_online(mcv_config config);

/* These poll the descriptor, and skip other events. MCV_STATE_NONE stands for any state. */
const mcv_event *await(mcv_client client, mcv_event_kind kind, mcv_state state);
void pass(mcv_client client, mcv_event_kind kind, mcv_state state);

void affiliate(mcv_client client);
mcv_call join(mcv_client client);
mcv_transmission transmit(mcv_client client, mcv_call call);
mcv_frame picture(int64_t pts_us);

void emergency_calls(void);
void frames(void);
void waiting_write(void);
void gateway(void);
void unread_receptions(void);
void slow_reader(void);
void lost_alert(void);
void free_in_callback(void);
void free_waits_for_callback(void);
void call_limit(void);
void consent(void);
void roles(void);
void wrong_handles(void);
void wrong_arguments(void);
void struct_sizes(void);
void settings(void);
void racing_free(void);
void own_network(void);
void own_store(void);
void own_token(void);
void own_keys(void);
void own_signer(void);
void own_sim(void);
void off_network(void);
void documents(void);
void sender(void);

/* The Go test writes these from the header. They call each function whose first argument is a handle, with zero for
 * the others. `kind` is the handle's type without its prefix. */
void call_all_but(const char *kind, uint64_t handle, mcv_result want);
void call_all_of(const char *kind, uint64_t handle, void (*judge)(const char *function, mcv_result result));
extern const char *const setting_names[];

#endif
