/* Two devices with no server, on loopback. */
#include "harness.h"

#include <stdatomic.h>

static atomic_int sockets;
static atomic_int monp_packets;

static int count_socket(void *user, int socket) {
    CHECK(user == (void *)1 && socket >= 0);
    sockets++;
    return 0;
}

static void count_monp(void *user, const mcv_packet *packet) {
    (void)user;
    monp_packets += packet->protocol == MCV_PROTOCOL_MONP;
}

static atomic_int questions;

static bool refuse_pushes(void *user, const mcv_remote_request *request) {
    (void)user;
    bool to_user = questions++ == 0;
    CHECK(request->off_network);
    SAME(request->kind, "push");
    SAME(request->recipient, to_user ? CONSOLE : "");
    SAME(request->group, to_user ? "" : FIRE);
    return false;
}

static mcv_config nearby(const char *user, const char *address) {
    mcv_config config = 0;
    OK(mcv_config_new(&config));
    OK(mcv_config_set(config, MCV_OPT_USER, user));
    OK(mcv_config_set(config, MCV_OPT_OFF_NETWORK_INTERFACE, address));
    mcv_off_network_group group = MCV_INIT(mcv_off_network_group);
    group.id = FIRE;
    group.address = input_text("multicast");
    OK(mcv_config_add_off_network_group(config, &group));
    return config;
}

static void wrong_settings(void) {
    mcv_config config = nearby(CAMERA, input_text("camera"));
    GIVES(MCV_ERR_ARGUMENT, mcv_config_add_off_network_group(config, NULL));
    OK(mcv_config_set_off_network_counter(config, "C201", 0));
    mcv_client client = 0;
    GIVES(MCV_ERR_ARGUMENT, mcv_client_new(config, &client));
    SAYS(mcv_last_error(), "off-network-counter: ");
    OK(mcv_config_free(config));
}

static void call_directly(mcv_client camera, mcv_client console) {
    GIVES(MCV_ERR_ARGUMENT, mcv_client_set_peer(camera, CONSOLE, "there"));
    OK(mcv_client_set_peer(camera, CONSOLE, input_text("console")));
    mcv_call_options options = MCV_INIT(mcv_call_options);
    options.off_network = true;
    mcv_call call = 0;
    OK(mcv_client_place(camera, MCV_CALL_PRIVATE, CONSOLE, &options, &call));
    OK(mcv_call_wait(call, patience_ms));
    const mcv_call_info *info = NULL;
    OK(mcv_call_get_info(call, &info));
    CHECK(info->off_network);
    OK(mcv_free(info));
    GIVES(MCV_ERR_REFUSED, mcv_client_request_push(console, CAMERA, CONSOLE, patience_ms));
    GIVES(MCV_ERR_REFUSED, mcv_client_request_group_push(console, CAMERA, FIRE, patience_ms));
    CHECK(questions == 2);
}

static void alert_and_vanish(mcv_client camera, mcv_client console) {
    OK(mcv_client_raise_alert(camera, FIRE));
    const mcv_event *event = await(camera, MCV_EVENT_NEARBY_ALERT, MCV_STATE_CONFIRMED);
    SAME(event->by, CONSOLE);
    OK(mcv_free(event));
    event = await(console, MCV_EVENT_ALERT_RAISED, MCV_STATE_NONE);
    CHECK(event->off_network);
    SAME(event->organization, "Fire");
    OK(mcv_free(event));
    const mcv_client_state *state = NULL;
    OK(mcv_client_get_state(camera, &state));
    CHECK(state->alert_count == 1 && state->alerts[0]->off_network);
    OK(mcv_free(state));

    OK(mcv_client_free(camera));
    event = await(console, MCV_EVENT_ALERT_CANCELLED, MCV_STATE_NONE);
    CHECK(event->off_network && event->timed_out);
    OK(mcv_free(event));
}

void off_network(void) {
    wrong_settings();
    mcv_config config = nearby(CONSOLE, input_text("console"));
    OK(mcv_config_set_off_network_timer(config, "TFE1", 1000));
    mcv_client console = start(config);
    config = nearby(CAMERA, input_text("camera"));
    OK(mcv_config_set(config, MCV_OPT_OFF_NETWORK_ORGANIZATION, "Fire"));
    OK(mcv_config_on_off_network_socket(config, count_socket, (void *)1));
    OK(mcv_config_set(config, MCV_OPT_OFF_NETWORK_ASK_CONSENT, "true"));
    OK(mcv_config_on_consent(config, refuse_pushes, NULL));
    OK(mcv_config_on_trace(config, count_monp, NULL));
    mcv_client camera = start(config);

    call_directly(camera, console);
    alert_and_vanish(camera, console);
    OK(mcv_client_free(console));
    CHECK(sockets > 2 && monp_packets > 0);
}
