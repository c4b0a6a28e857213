#include "harness.h"

#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>

static bool readable(mcv_client client) {
    struct pollfd ready = {.events = POLLIN};
    OK(mcv_client_event_fd(client, &ready.fd));
    return poll(&ready, 1, 0) == 1;
}

static void take(sem_t *semaphore) {
    while (sem_wait(semaphore) != 0) {
    }
}

/* The server drops a notice that has been overtaken while it waited, so each must arrive before the next change. */
static void await_alerts(mcv_client client, size_t count) {
    for (int waited_ms = 0;; waited_ms++) {
        const mcv_client_state *state = NULL;
        OK(mcv_client_get_state(client, &state));
        size_t standing = state->alert_count;
        OK(mcv_free(state));
        if (standing == count) {
            return;
        }
        CHECK(waited_ms < patience_ms);
        poll(NULL, 0, 1);
    }
}

/* A console that reads nothing, while more events come than any queue holds, misses no alert. */
void slow_reader(void) {
    mcv_client console = go_online(config_for(CONSOLE));
    affiliate(console);
    mcv_client camera = go_online(config_for(CAMERA));
    affiliate(camera);
    for (int i = 0; i < 4300; i++) {
        OK(mcv_client_set_manual_answer(console, false));
    }
    enum { alerts = 100 };
    for (int i = 0; i < alerts; i++) {
        OK(mcv_client_raise_alert(camera, FIRE));
        pass(camera, MCV_EVENT_ALERT_CHANGED, MCV_STATE_CONFIRMED);
        await_alerts(console, 1);
        OK(mcv_client_cancel_alert(camera, FIRE));
        pass(camera, MCV_EVENT_ALERT_CHANGED, MCV_STATE_CANCELLED);
        await_alerts(console, 0);
    }
    CHECK(mcv_live_handles() == 2);
    int raised = 0;
    int dropped = 0;
    while (raised < alerts || dropped == 0) {
        const mcv_event *event = NULL;
        OK(mcv_client_next_event(console, &event, patience_ms));
        raised += event->kind == MCV_EVENT_ALERT_RAISED;
        dropped += event->kind == MCV_EVENT_DROPPED ? event->count : 0;
        OK(mcv_free(event));
    }
    OK(mcv_client_free(camera));
    OK(mcv_client_free(console));
}

/* The server is silent, and there is no store, so the app must hear that its alert is lost. */
void lost_alert(void) {
    mcv_client client = 0;
    mcv_config config = config_for(CAMERA);
    OK(mcv_client_new(config, &client));
    OK(mcv_config_free(config));
    const mcv_event *event = NULL;
    CHECK(!readable(client));
    GIVES(MCV_ERR_AGAIN, mcv_client_next_event(client, &event, 0));
    GIVES(MCV_ERR_AGAIN, mcv_client_wait_done(client, 0));
    OK(mcv_client_start(client));
    OK(mcv_client_raise_alert(client, FIRE));
    GIVES(MCV_ERR_TIMEOUT, mcv_client_shutdown(client, 0));
    OK(mcv_client_wait_done(client, patience_ms));

    event = await(client, MCV_EVENT_ALERT_CHANGED, MCV_STATE_FAILED);
    CHECK(event->error == MCV_ERR_CLOSED && event->failure->code == MCV_ERR_CLOSED);
    const mcv_event *more = NULL;
    mcv_result result = MCV_OK;
    while (result == MCV_OK) {
        result = mcv_client_next_event(client, &more, patience_ms);
        OK(mcv_free(more));
    }
    CHECK(result == MCV_ERR_CLOSED && more == NULL && readable(client));
    GIVES(MCV_ERR_CLOSED, mcv_client_raise_alert(client, FIRE));
    OK(mcv_client_free(client));
    /* An event outlasts its client. */
    SAME(event->group, FIRE);
    OK(mcv_free(event));
}

typedef struct listener {
    sem_t entered, released;
    atomic_bool freed;
    atomic_int failed_alerts;
} listener;

static mcv_client start_with(listener *l, mcv_event_fn callback) {
    CHECK(sem_init(&l->entered, 0, 0) == 0 && sem_init(&l->released, 0, 0) == 0);
    mcv_config config = config_for(CAMERA);
    OK(mcv_config_on_event(config, callback, l));
    return start(config);
}

static void free_when_online(void *user, const mcv_event *event) {
    listener *l = user;
    CHECK(!l->freed);
    if (event->state == MCV_STATE_ONLINE) {
        int fd = 0;
        GIVES(MCV_ERR_STATE, mcv_client_event_fd(event->client, &fd));
        GIVES(MCV_ERR_STATE, mcv_client_wait_done(event->client, MCV_FOREVER));
        GIVES(MCV_ERR_HANDLE, mcv_free(event));
        OK(mcv_client_raise_alert(event->client, FIRE));
        OK(mcv_client_free(event->client));
        l->freed = true;
        SAME(event->kind_name, "status");
        CHECK(sem_post(&l->entered) == 0);
    }
}

void free_in_callback(void) {
    static listener l;
    mcv_client client = start_with(&l, free_when_online);
    take(&l.entered);
    GIVES(MCV_ERR_HANDLE, mcv_client_start(client));
    /* Another client's round trips give a late event the time to show itself. */
    OK(mcv_client_free(go_online(config_for(CONSOLE))));
}

static void linger_at_alert(void *user, const mcv_event *event) {
    listener *l = user;
    if (event->kind == MCV_EVENT_ALERT_CHANGED && event->state == MCV_STATE_PENDING && event->attempt == 1) {
        CHECK(sem_post(&l->entered) == 0);
        take(&l->released);
    }
    l->failed_alerts += event->kind == MCV_EVENT_ALERT_CHANGED && event->state == MCV_STATE_FAILED;
    CHECK(!l->freed);
}

typedef struct freeing {
    listener *listener;
    mcv_client client;
} freeing;

static void *free_client(void *argument) {
    freeing *f = argument;
    OK(mcv_client_free(f->client));
    f->listener->freed = true;
    return NULL;
}

/* The server is silent. A callback that outlasts the closing still gets the last events, before the client is freed. */
void free_waits_for_callback(void) {
    static listener l;
    freeing f = {&l, start_with(&l, linger_at_alert)};
    OK(mcv_client_raise_alert(f.client, FIRE));
    take(&l.entered);
    GIVES(MCV_ERR_TIMEOUT, mcv_client_shutdown(f.client, 0));
    pthread_t thread = 0;
    CHECK(pthread_create(&thread, NULL, free_client, &f) == 0);
    /* Each close gives up on the callback after the same time, so the thread's has by the end of these. */
    OK(mcv_client_close(f.client));
    OK(mcv_client_close(f.client));
    CHECK(sem_post(&l.released) == 0);
    CHECK(pthread_join(thread, NULL) == 0);
    CHECK(l.failed_alerts == 1);
}

/* An app that polls can make room for a call too. */
void call_limit(void) {
    mcv_config config = config_for(CAMERA);
    OK(mcv_config_set_int(config, MCV_OPT_MAX_CALLS, 1));
    mcv_client camera = go_online(config);
    mcv_call chat = join(camera);
    mcv_client console = go_online(config_for(CONSOLE));
    mcv_call call = 0;
    OK(mcv_client_place(console, MCV_CALL_PRIVATE, CAMERA, NULL, &call));
    const mcv_event *event = await(camera, MCV_EVENT_CALL_LIMIT, MCV_STATE_NONE);
    CHECK(event->call_kind == MCV_CALL_PRIVATE);
    SAME(event->user, CONSOLE);
    GIVES(MCV_ERR_AGAIN, mcv_call_wait(call, 100));
    OK(mcv_call_hangup(chat));
    OK(mcv_free(event));
    OK(mcv_call_wait(call, patience_ms));
    OK(mcv_client_free(camera));
    OK(mcv_client_free(console));
}

static bool allow_once(void *user, const mcv_remote_request *request) {
    SAME(request->group, FIRE);
    if (strcmp(request->kind, "group") == 0) {
        SAME(request->from, CONSOLE);
        return false;
    }
    SAME(request->kind, "transmission");
    return atomic_exchange((_Atomic mcv_call *)user, 0) == request->call;
}

void consent(void) {
    static _Atomic mcv_call allowed;
    mcv_config config = config_for(CAMERA);
    OK(mcv_config_on_consent(config, allow_once, (void *)&allowed));
    mcv_client camera = go_online(config);
    mcv_call call = join(camera);
    mcv_client console = go_online(config_for(CONSOLE));
    mcv_call viewing = join(console);

    /* The answer to this comes from the camera, so its refusal is over by then. */
    OK(mcv_client_change_selected_group(console, CAMERA, FIRE));
    const mcv_event *event = await(console, MCV_EVENT_REMOTE_ANSWERED, MCV_STATE_NONE);
    GIVES(MCV_ERR_REFUSED, event->error);
    OK(mcv_free(event));

    allowed = call;
    OK(mcv_call_start_remote_transmission(viewing, CAMERA));
    event = await(camera, MCV_EVENT_TRANSMISSION, MCV_STATE_GRANTED);
    CHECK(event->remote && event->call == call && allowed == 0);
    mcv_frame frame = picture(0);
    OK(mcv_transmission_write_frame(event->transmission, &frame));
    OK(mcv_free(event));
    OK(mcv_client_free(camera));
    OK(mcv_client_free(console));
}
