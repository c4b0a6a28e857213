/* A camera makes one emergency call after another, and a console sees each alert and each picture. */
#include "harness.h"

#include <dirent.h>
#include <stdio.h>

static int open_descriptors(void) {
    DIR *dir = opendir("/proc/self/fd");
    CHECK(dir != NULL);
    int count = 0;
    while (readdir(dir) != NULL) {
        count++;
    }
    CHECK(closedir(dir) == 0);
    return count;
}

static void see_alert(mcv_client console) {
    const mcv_event *alert = await(console, MCV_EVENT_ALERT_RAISED, MCV_STATE_NONE);
    SAME(alert->user, CAMERA);
    SAME(alert->group, FIRE);
    CHECK(alert->location != NULL && alert->location->latitude > 52.49 && alert->location->latitude < 52.51);
    CHECK(alert->location->longitude > 13.39 && alert->location->longitude < 13.41);
    OK(mcv_free(alert));
}

static void one_call(mcv_client camera, mcv_client console) {
    OK(mcv_client_raise_alert(camera, FIRE));
    pass(camera, MCV_EVENT_ALERT_CHANGED, MCV_STATE_CONFIRMED);
    see_alert(console);

    mcv_call_options options = MCV_INIT(mcv_call_options);
    options.priority = MCV_PRIORITY_EMERGENCY;
    options.transmit = true;
    mcv_call call = 0;
    OK(mcv_client_place(camera, MCV_CALL_CHAT, FIRE, &options, &call));
    const mcv_event *event = await(camera, MCV_EVENT_ESTABLISHED, MCV_STATE_NONE);
    CHECK(event->call == call && event->priority == MCV_PRIORITY_EMERGENCY);
    OK(mcv_free(event));
    event = await(camera, MCV_EVENT_TRANSMISSION, MCV_STATE_GRANTED);
    mcv_transmission transmission = event->transmission;
    OK(mcv_free(event));

    event = await(console, MCV_EVENT_RECEPTION, MCV_STATE_GRANTED);
    mcv_reception reception = event->reception;
    OK(mcv_free(event));
    mcv_frame frame = picture(0);
    OK(mcv_transmission_write_frame(transmission, &frame));
    static char buffer[1 << 16];
    mcv_frame got = MCV_INIT(mcv_frame);
    OK(mcv_reception_read_frame(reception, buffer, sizeof buffer, &got, patience_ms));
    CHECK(got.key && got.size == frame.size && memcmp(got.data, frame.data, frame.size) == 0);
    /* Left to itself, a reception waits a moment for late packets. */
    OK(mcv_reception_end(reception));
    GIVES(MCV_ERR_ENDED, mcv_reception_read_frame(reception, buffer, sizeof buffer, &got, patience_ms));

    OK(mcv_client_stand_down(camera));
    pass(camera, MCV_EVENT_STAND_DOWN, MCV_STATE_CONFIRMED);
    OK(mcv_call_hangup(call));
    pass(camera, MCV_EVENT_ENDED, MCV_STATE_HANGUP);
    GIVES(MCV_ERR_ENDED, mcv_transmission_write_frame(transmission, &frame));
    GIVES(MCV_ERR_ENDED, mcv_call_hangup(call));
}

/* Takes the console's events until all that the camera's call has brought is over. */
static void settle(mcv_client console, size_t handles) {
    while (mcv_live_handles() > handles) {
        const mcv_event *event = NULL;
        OK(mcv_client_next_event(console, &event, patience_ms));
        OK(mcv_free(event));
    }
    CHECK(mcv_live_handles() == handles);
}

void emergency_calls(void) {
    mcv_config config = config_for(CONSOLE);
    OK(mcv_config_set(config, MCV_OPT_AUTO_RECEIVE, "true"));
    mcv_client console = go_online(config);
    join(console);
    mcv_client camera = go_online(config_for(CAMERA));
    affiliate(camera);
    mcv_location location = MCV_INIT(mcv_location);
    location.latitude = 52.5;
    location.longitude = 13.4;
    OK(mcv_client_set_location(camera, &location));

    /* The two clients and the console's call. */
    const size_t handles = 3;
    CHECK(mcv_live_handles() == handles);
    int descriptors = open_descriptors();
    long calls = input_number("calls");
    for (long i = 0; i < calls; i++) {
        one_call(camera, console);
        settle(console, handles);
    }
    /* The last call's sockets may still be closing, and SIP may have opened connections. */
    CHECK(open_descriptors() < descriptors + 20);
    OK(mcv_client_free(camera));
    OK(mcv_client_free(console));
    CHECK(printf("%ld calls\n", calls) > 0);
}
