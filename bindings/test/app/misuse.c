#include "harness.h"

#include <pthread.h>
#include <stdatomic.h>

static void is_bad_handle(const char *function, mcv_result result) {
    check_result(MCV_ERR_HANDLE, result, function, __FILE__, __LINE__);
}

static void is_over(const char *function, mcv_result result) {
    check_result(strstr(function, "_wait_done") != NULL ? MCV_OK : MCV_ERR_ENDED, result, function, __FILE__, __LINE__);
}

static void is_no_bug(const char *function, mcv_result result) {
    check(result != MCV_ERR_INTERNAL && result != MCV_ERR_HANDLE, function, __FILE__, __LINE__);
}

typedef struct handles {
    mcv_client camera, console;
    mcv_config config;
    mcv_call call;
    mcv_transmission transmission;
    mcv_stream stream;
    mcv_reception reception;
} handles;

static handles one_of_each(void) {
    handles h = {.camera = go_online(config_for(CAMERA)), .console = go_online(config_for(CONSOLE))};
    h.config = config_for(CAMERA);
    join(h.console);
    h.call = join(h.camera);
    h.transmission = transmit(h.camera, h.call);
    const mcv_event *event = await(h.console, MCV_EVENT_STREAM, MCV_STATE_AVAILABLE);
    h.stream = event->stream;
    OK(mcv_free(event));
    OK(mcv_stream_request(h.stream, 0, &h.reception));
    return h;
}

static void free_all(const handles *h) {
    OK(mcv_config_free(h->config));
    OK(mcv_client_free(h->camera));
    OK(mcv_client_free(h->console));
}

void wrong_handles(void) {
    handles h = one_of_each();
    const uint64_t wrong[] = {0, 1, UINT64_MAX, (uintptr_t)&h, h.call + 1000, h.camera & ~(uint64_t)0xffff};
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++) {
        call_all_but("", wrong[i], MCV_ERR_HANDLE);
    }
    call_all_but("config", h.config, MCV_ERR_HANDLE);
    call_all_but("client", h.camera, MCV_ERR_HANDLE);
    call_all_but("call", h.call, MCV_ERR_HANDLE);
    call_all_but("transmission", h.transmission, MCV_ERR_HANDLE);
    call_all_but("stream", h.stream, MCV_ERR_HANDLE);
    call_all_but("reception", h.reception, MCV_ERR_HANDLE);
    GIVES(MCV_ERR_HANDLE, mcv_call_hangup(h.camera));
    SAME(mcv_last_error(), "want a call, not a client");

    const mcv_client_state *state = NULL;
    OK(mcv_client_get_state(h.camera, &state));
    GIVES(MCV_ERR_HANDLE, mcv_free(state->client_id));
    OK(mcv_free(state));
    GIVES(MCV_ERR_HANDLE, mcv_free(state));
    GIVES(MCV_ERR_HANDLE, mcv_free(&h));
    GIVES(MCV_ERR_HANDLE, mcv_free((void *)1));

    free_all(&h);
    call_all_of("config", h.config, is_bad_handle);
    call_all_of("client", h.camera, is_bad_handle);
    call_all_of("call", h.call, is_over);
    call_all_of("transmission", h.transmission, is_over);
    call_all_of("stream", h.stream, is_over);
    call_all_of("reception", h.reception, is_over);
    GIVES(MCV_ERR_HANDLE, mcv_client_get_state(h.camera, &state));
    CHECK(state == NULL);
}

static void *fail_otherwise(void *unused) {
    SAME(mcv_last_error(), "");
    GIVES(MCV_ERR_HANDLE, mcv_client_start(0));
    return unused;
}

void wrong_arguments(void) {
    handles h = one_of_each();
    GIVES(MCV_ERR_ARGUMENT, mcv_config_new(NULL));
    GIVES(MCV_ERR_ARGUMENT, mcv_inspect_state_dir(NULL, NULL));
    GIVES(MCV_ERR_ARGUMENT, mcv_client_new(h.config, NULL));
    GIVES(MCV_ERR_ARGUMENT, mcv_config_set_bytes(h.config, MCV_OPT_PROFILE, NULL, 5));
    GIVES(MCV_ERR_ARGUMENT, mcv_client_regroup_users(h.camera, FIRE, FIRE, (mcv_list){NULL, 2}));
    GIVES(MCV_ERR_ARGUMENT, mcv_client_place(h.camera, (mcv_call_kind)99, FIRE, NULL, NULL));
    GIVES(MCV_ERR_ARGUMENT, mcv_call_request_transmission(h.call, 256, NULL));
    mcv_frame frame = picture(0);
    GIVES(MCV_ERR_ARGUMENT, mcv_reception_read_frame(h.reception, NULL, 100, &frame, 0));
    frame.size = SIZE_MAX;
    GIVES(MCV_ERR_ARGUMENT, mcv_transmission_write_frame(h.transmission, &frame));
    frame.size = 10;
    frame.data = NULL;
    GIVES(MCV_ERR_ARGUMENT, mcv_transmission_write_frame(h.transmission, &frame));

    pthread_t thread = 0;
    CHECK(pthread_create(&thread, NULL, fail_otherwise, NULL) == 0 && pthread_join(thread, NULL) == 0);
    SAME(mcv_last_error(), "data: want a pointer, not NULL");

    mcv_radio radio = MCV_INIT(mcv_radio);
    mcv_cell cell = {sizeof cell, "26201", 7};
    const mcv_cell *neighbours[] = {&cell, NULL};
    radio.neighbours = neighbours;
    radio.neighbour_count = 1;
    OK(mcv_client_set_radio(h.camera, &radio));
    radio.neighbour_count = 2;
    GIVES(MCV_ERR_ARGUMENT, mcv_client_set_radio(h.camera, &radio));

    call_all_of("reception", h.reception, is_no_bug);
    call_all_of("stream", h.stream, is_no_bug);
    call_all_of("transmission", h.transmission, is_no_bug);
    call_all_of("call", h.call, is_no_bug);
    /* These two end with the function that frees. */
    call_all_of("client", h.camera, is_no_bug);
    call_all_of("config", h.config, is_no_bug);
    OK(mcv_client_free(h.console));
}

/* An app may have been built with an earlier or a later header. */
void struct_sizes(void) {
    handles h = one_of_each();
    OK(mcv_reception_wait(h.reception, patience_ms));
    mcv_frame unset = picture(0);
    unset.struct_size = 0;
    GIVES(MCV_ERR_ARGUMENT, mcv_transmission_write_frame(h.transmission, &unset));
    SAYS(mcv_last_error(), "MCV_INIT");

    struct {
        mcv_frame frame;
        int64_t added;
    } later = {picture(0), 1};
    later.frame.struct_size = sizeof later;
    GIVES(MCV_ERR_ARGUMENT, mcv_transmission_write_frame(h.transmission, &later.frame));
    later.added = 0;
    OK(mcv_transmission_write_frame(h.transmission, &later.frame));

    mcv_frame earlier = picture(40000);
    earlier.struct_size = offsetof(mcv_frame, rotation);
    earlier.rotation = 45;
    OK(mcv_transmission_write_frame(h.transmission, &earlier));

    static char buffer[1 << 16];
    OK(mcv_reception_read_frame(h.reception, buffer, sizeof buffer, &earlier, patience_ms));
    CHECK(earlier.data == buffer && earlier.rotation == 45 && earlier.struct_size == offsetof(mcv_frame, rotation));
    later.added = 1;
    OK(mcv_reception_read_frame(h.reception, buffer, sizeof buffer, &later.frame, patience_ms));
    CHECK(later.frame.key && later.added == 0 && later.frame.struct_size == sizeof later);
    free_all(&h);
}

static void is_refused(const char *name, const char *value) {
    mcv_config config = config_for(CAMERA);
    OK(mcv_config_set(config, name, value));
    mcv_client client = 1;
    GIVES(MCV_ERR_ARGUMENT, mcv_client_new(config, &client));
    CHECK(client == 0);
    check_text(strncmp(mcv_last_error(), name, strlen(name)) == 0, mcv_last_error(), name, __FILE__, __LINE__);
    OK(mcv_config_free(config));
}

void settings(void) {
    mcv_config config = config_for(CAMERA);
    for (const char *const *name = setting_names; *name != NULL; name++) {
        check_result(MCV_OK, mcv_config_set_int(config, *name, 1), *name, __FILE__, __LINE__);
    }
    GIVES(MCV_ERR_ARGUMENT, mcv_config_set(config, "sever", "x"));
    SAME(mcv_last_error(), "name: there is no setting \"sever\"");
    GIVES(MCV_ERR_ARGUMENT, mcv_config_set(config, "logger", "x"));
    GIVES(MCV_ERR_ARGUMENT, mcv_config_set(config, MCV_OPT_NO_AUDIO, "hunter2"));
    CHECK(strstr(mcv_last_error(), "hunter2") == NULL);
    GIVES(MCV_ERR_ARGUMENT, mcv_config_set_int(config, MCV_OPT_MAX_BIT_RATE, INT64_MAX));
    GIVES(MCV_ERR_ARGUMENT, mcv_config_set_int(config, MCV_OPT_PROFILE_INDEX, 256));
    SAYS(mcv_last_error(), MCV_OPT_PROFILE_INDEX);
    OK(mcv_config_free(config));

    is_refused(MCV_OPT_USER, "");
    is_refused(MCV_OPT_MTU, "5");
    is_refused(MCV_OPT_VIDEO_CODEC, "VP8");
    is_refused(MCV_OPT_XCAP_ROOT, "nonsense");
    is_refused(MCV_OPT_GROUPS, FIRE ", fire");
    is_refused(MCV_OPT_T101_MS, "-1");
    is_refused(MCV_OPT_ROOT_CERTIFICATES, "text");
}

static void *write_to_the_end(void *argument) {
    const handles *h = argument;
    mcv_result result = MCV_OK;
    for (int64_t pts_us = 0; result == MCV_OK; pts_us += 40000) {
        mcv_frame frame = picture(pts_us);
        result = mcv_transmission_write_frame(h->transmission, &frame);
    }
    CHECK(result == MCV_ERR_NOT_GRANTED || result == MCV_ERR_ENDED);
    return NULL;
}

static void *read_to_the_end(void *argument) {
    const handles *h = argument;
    static char buffer[1 << 16];
    mcv_frame frame = MCV_INIT(mcv_frame);
    mcv_result result = MCV_OK;
    while (result == MCV_OK) {
        result = mcv_reception_read_frame(h->reception, buffer, sizeof buffer, &frame, MCV_FOREVER);
    }
    GIVES(MCV_ERR_ENDED, result);
    return NULL;
}

static void *take_to_the_end(void *argument) {
    const handles *h = argument;
    mcv_result result = MCV_OK;
    while (result == MCV_OK) {
        const mcv_event *event = NULL;
        result = mcv_client_next_event(h->camera, &event, MCV_FOREVER);
        OK(mcv_free(event));
    }
    CHECK(result == MCV_ERR_CLOSED || result == MCV_ERR_HANDLE);
    return NULL;
}

static atomic_int frees;

static void *free_both(void *argument) {
    const handles *h = argument;
    frees += mcv_client_free(h->camera) == MCV_OK;
    frees += mcv_client_free(h->console) == MCV_OK;
    return NULL;
}

/* Freeing a client wakes each thread that waits in it, and works once. */
void racing_free(void) {
    handles h = one_of_each();
    OK(mcv_reception_wait(h.reception, patience_ms));
    void *(*const jobs[])(void *) = {write_to_the_end, read_to_the_end, take_to_the_end, free_both, free_both};
    enum { count = sizeof jobs / sizeof *jobs };
    pthread_t threads[count];
    for (size_t i = 0; i < count; i++) {
        CHECK(pthread_create(&threads[i], NULL, jobs[i], &h) == 0);
    }
    for (size_t i = 0; i < count; i++) {
        CHECK(pthread_join(threads[i], NULL) == 0);
    }
    CHECK(frees == 2);
    OK(mcv_config_free(h.config));
}
