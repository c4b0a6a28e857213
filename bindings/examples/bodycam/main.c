/* A body camera with an emergency button, the Enter key. One press raises an alert with the position, makes an
 * emergency call, and sends video and sound from some seconds before the press. The next press stands all that down.
 *
 *     cc -pthread *.c $(pkg-config --cflags --libs mcvideo) -o bodycam
 *     ./bodycam -video demo-out/received.h264
 *
 * To make a product of it, keep bodycam.c, sender.c and this file's loop. encoders.c and sensors.c stand in for the
 * hardware. One thread polls everything and never waits for the network, and a second writes the frames. */
#include <getopt.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>

#include "bodycam.h"
#include "sensors.h"

enum { SERVER, PSI, USER, STATE_DIR, XCAP, GROUP, VIDEO, AUDIO, GNSS, BEFORE, FLAG_COUNT };

static const struct {
    const char *name;
    const char *setting; /* of the library, if the flag is one */
    const char *preset;
    const char *help;
} flags[FLAG_COUNT] = {
    [SERVER] = {"server", MCV_OPT_SERVER, "127.0.0.1:5060", "the server's address"},
    [PSI] = {"psi", MCV_OPT_PSI, "sip:mcvideo@example.org", "the server's identity"},
    [USER] = {"user", MCV_OPT_USER, "sip:unit7@example.org", "the MCVideo ID"},
    [STATE_DIR] = {"state-dir", MCV_OPT_STATE_DIR, "", "where an alert survives a restart"},
    [XCAP] = {"xcap", MCV_OPT_XCAP_ROOT, "", "where the user profile is fetched"},
    [GROUP] = {"group", MCV_OPT_GROUPS, "sip:fire@example.org", "the group to call and to alert"},
    [VIDEO] = {"video", NULL, "demo-out/received.h264", "an H.264 Annex B file that stands in for the camera"},
    [AUDIO] = {"audio", NULL, "", "an AMR-WB file that stands in for the microphone"},
    [GNSS] = {"gnss", NULL, "", "a file or a named pipe with a line LAT,LON for each fix"},
    [BEFORE] = {"before", NULL, "5", "how many seconds to send from before the press"},
};

static bool read_flags(int argc, char **argv, const char **values, int64_t *before_us) {
    struct option options[FLAG_COUNT + 1] = {0};
    for (int i = 0; i < FLAG_COUNT; i++) {
        options[i] = (struct option){flags[i].name, required_argument, NULL, i};
        values[i] = flags[i].preset;
    }
    int flag = getopt_long_only(argc, argv, "", options, NULL);
    while (flag >= 0 && flag < FLAG_COUNT) {
        values[flag] = optarg;
        flag = getopt_long_only(argc, argv, "", options, NULL);
    }
    char *end = NULL;
    double seconds = strtod(values[BEFORE], &end);
    if (flag == -1 && optind == argc && end != values[BEFORE] && *end == '\0' && seconds >= 0 && seconds <= 3600) {
        *before_us = (int64_t)(seconds * SECOND_US);
        return true;
    }
    say("usage: bodycam [-FLAG VALUE]...");
    for (int i = 0; i < FLAG_COUNT; i++) {
        say("  -%-10s %s [%s]", flags[i].name, flags[i].help, flags[i].preset);
    }
    return false;
}

static bool make_client(const char **values, mcv_client *client) {
    mcv_config config = 0;
    bool ok = check("settings", mcv_config_new(&config));
    for (int i = 0; ok && i < FLAG_COUNT; i++) {
        ok = flags[i].setting == NULL || check(flags[i].name, mcv_config_set(config, flags[i].setting, values[i]));
    }
    const char *token = getenv("MCVIDEO_TOKEN");
    ok = ok && (token == NULL || check("token", mcv_config_set(config, MCV_OPT_TOKEN, token))) &&
         check("settings", mcv_config_set(config, MCV_OPT_VIDEO_CODEC, "H264")) &&
         check("settings", mcv_config_set(config, MCV_OPT_AUDIO_CODEC, "AMR-WB")) &&
         check("settings", mcv_config_set_int(config, MCV_OPT_NO_AUDIO, values[AUDIO][0] == '\0')) &&
         check("settings", mcv_client_new(config, client));
    mcv_config_free(config);
    return ok;
}

static volatile sig_atomic_t switched_off;

static void on_signal(int number) {
    (void)number;
    switched_off = 1;
}

static void read_events(Bodycam *bodycam, int timeout_ms) {
    const mcv_event *event = NULL;
    while (mcv_client_next_event(bodycam->client, &event, timeout_ms) == MCV_OK) {
        bodycam_on_event(bodycam, event);
        mcv_free(event);
    }
}

static void run(Bodycam *bodycam, int events, Sensors *sensors) {
    while (!switched_off) {
        struct pollfd inputs[] = {
            {.fd = events, .events = POLLIN},
            {.fd = sensors->gnss, .events = POLLIN},
            {.fd = sensors->network, .events = POLLIN},
            {.fd = sensors->button, .events = POLLIN},
        };
        poll(inputs, sizeof inputs / sizeof *inputs, encoders_wait_ms(bodycam->encoders));
        /* Each call wakes the library's threads, so a device on a battery makes none in vain. */
        if (inputs[0].revents != 0) {
            read_events(bodycam, 0);
        }
        /* The client gets each fix, so that an alert never waits for one. */
        mcv_location fix = MCV_INIT(mcv_location);
        if (inputs[1].revents != 0 && sensors_read_fix(sensors, &fix)) {
            check("setting the position", mcv_client_set_location(bodycam->client, &fix));
        }
        /* Without this the client would find a change of network only by a time-out. */
        if (inputs[2].revents != 0 && sensors_read_network(sensors)) {
            check("changing networks", mcv_client_network_changed(bodycam->client));
        }
        if (inputs[3].revents != 0 && sensors_read_button(sensors)) {
            bodycam_press(bodycam);
        }
        mcv_frame frame = MCV_INIT(mcv_frame);
        while (encoders_read(bodycam->encoders, &frame)) {
            sender_add(bodycam->sender, &frame);
        }
        bodycam_keep_sending(bodycam);
    }
}

int main(int argc, char **argv) {
    const char *values[FLAG_COUNT];
    int64_t before_us = 0;
    if (!read_flags(argc, argv, values, &before_us)) {
        return 2;
    }
    /* One of the library's threads may get the signal, and they need SA_ONSTACK. */
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_ONSTACK};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);

    Sensors sensors;
    Bodycam bodycam = {.group = values[GROUP], .sender = sender_new(before_us)};
    bodycam.encoders = encoders_open(values[VIDEO], values[AUDIO]);
    int events = -1;
    bool ok = sensors_open(&sensors, values[GNSS]) && bodycam.sender != NULL && bodycam.encoders != NULL &&
              make_client(values, &bodycam.client) && check("events", mcv_client_event_fd(bodycam.client, &events)) &&
              bodycam_start(&bodycam);
    if (ok) {
        run(&bodycam, events, &sensors);
        /* Switching off stops the video, and leaves an emergency standing. The last events tell of a lost alert. */
        mcv_client_close(bodycam.client);
        read_events(&bodycam, MCV_FOREVER);
    }
    sender_free(bodycam.sender);
    mcv_client_free(bodycam.client);
    encoders_close(bodycam.encoders);
    sensors_close(&sensors);
    return ok ? 0 : 1;
}
