#include "harness.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>

void fail(const char *what, const char *file, int line) {
    (void)fprintf(stderr, "%s:%d: %s (last error: %s)\n", file, line, what, mcv_last_error());
    _Exit(1);
}

void check_result(mcv_result want, mcv_result got, const char *call, const char *file, int line) {
    if (got != want) {
        (void)fprintf(stderr, "got \"%s\", want \"%s\"\n", mcv_strerror(got), mcv_strerror(want));
        fail(call, file, line);
    }
}

void check_text(bool fits, const char *got, const char *want, const char *file, int line) {
    if (!fits) {
        (void)fprintf(stderr, "got \"%s\", want \"%s\"\n", got, want);
        fail("wrong text", file, line);
    }
}

mcv_bytes input(const char *name) {
    static _Thread_local struct {
        const char *name;
        size_t size;
        char data[1 << 15];
    } files[12];
    size_t i = 0;
    while (files[i].name != NULL && strcmp(files[i].name, name) != 0) {
        i++;
        CHECK(i < sizeof files / sizeof *files);
    }
    if (files[i].name == NULL) {
        FILE *file = fopen(name, "rb");
        check(file != NULL, name, __FILE__, __LINE__);
        files[i].name = name;
        files[i].size = fread(files[i].data, 1, sizeof files[i].data - 1, file);
        CHECK(feof(file) && fclose(file) == 0);
    }
    return (mcv_bytes){files[i].data, files[i].size};
}

const char *input_text(const char *name) {
    return input(name).data;
}

long input_number(const char *name) {
    return strtol(input_text(name), NULL, 10);
}

mcv_config config_for(const char *user) {
    mcv_config config = 0;
    OK(mcv_config_new(&config));
    OK(mcv_config_set(config, MCV_OPT_SERVER, input_text("server")));
    OK(mcv_config_set(config, MCV_OPT_USER, user));
    OK(mcv_config_set(config, MCV_OPT_PSI, "sip:mcvideo@example.org"));
    return config;
}

mcv_client start(mcv_config config) {
    mcv_client client = 0;
    OK(mcv_client_new(config, &client));
    OK(mcv_config_free(config));
    OK(mcv_client_start(client));
    return client;
}

mcv_client go_online(mcv_config config) {
    mcv_client client = start(config);
    pass(client, MCV_EVENT_STATUS, MCV_STATE_ONLINE);
    return client;
}

const mcv_event *await(mcv_client client, mcv_event_kind kind, mcv_state state) {
    struct pollfd ready = {.events = POLLIN};
    OK(mcv_client_event_fd(client, &ready.fd));
    for (;;) {
        int count = poll(&ready, 1, patience_ms);
        if (count < 0 && errno == EINTR) {
            continue;
        }
        if (count != 1) {
            (void)fprintf(stderr, "no event of kind %d and state %d\n", kind, state);
            fail("poll", __FILE__, __LINE__);
        }
        const mcv_event *event = NULL;
        OK(mcv_client_next_event(client, &event, 0));
        CHECK(event->client == client && event->kind != 0);
        if (event->kind == kind && (state == MCV_STATE_NONE || event->state == state)) {
            return event;
        }
        if (event->error != MCV_OK) {
            (void)fprintf(stderr, "skipped %s %s: %s\n", event->kind_name, event->state_name, event->error_text);
        }
        OK(mcv_free(event));
    }
}

void pass(mcv_client client, mcv_event_kind kind, mcv_state state) {
    OK(mcv_free(await(client, kind, state)));
}

void affiliate(mcv_client client) {
    OK(mcv_client_affiliate(client, FIRE));
    for (bool listed = false; !listed;) {
        const mcv_event *event = await(client, MCV_EVENT_AFFILIATION, MCV_STATE_NONE);
        listed = event->items.count == 1 && strcmp(event->items.items[0], FIRE) == 0;
        OK(mcv_free(event));
    }
}

mcv_call join(mcv_client client) {
    mcv_call call = 0;
    affiliate(client);
    OK(mcv_client_place(client, MCV_CALL_CHAT, FIRE, NULL, &call));
    OK(mcv_call_wait(call, patience_ms));
    return call;
}

mcv_transmission transmit(mcv_client client, mcv_call call) {
    mcv_transmission transmission = 0;
    OK(mcv_call_transmit(call, &transmission));
    const mcv_event *event = await(client, MCV_EVENT_TRANSMISSION, MCV_STATE_GRANTED);
    CHECK(event->transmission == transmission && event->call == call);
    OK(mcv_free(event));
    return transmission;
}

mcv_frame picture(int64_t pts_us) {
    mcv_frame frame = MCV_INIT(mcv_frame);
    frame.codec = MCV_CODEC_H264;
    frame.data = input("picture").data;
    frame.size = input("picture").size;
    frame.pts_us = pts_us;
    return frame;
}
