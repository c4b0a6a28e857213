#include "bodycam.h"

static void begin_emergency(Bodycam *bodycam) {
    bodycam->emergency = true;
    bodycam->retry_at_us = 0;
    sender_hold(bodycam->sender, true);
    /* The alert does not wait for the call, nor the call for the alert. */
    check("raising the alert", mcv_client_raise_alert(bodycam->client, NULL));
}

static void stop_sending(Bodycam *bodycam) {
    sender_send_to(bodycam->sender, 0);
    /* The advice was about that transmission's link. The next one brings its own. */
    encoders_set_bit_rate(bodycam->encoders, 0);
}

static void stand_down(Bodycam *bodycam) {
    bodycam->emergency = false;
    stop_sending(bodycam);
    sender_hold(bodycam->sender, false);
    if (bodycam->transmission != 0) {
        mcv_transmission_end(bodycam->transmission); /* this drops what is queued, whatever the server says */
        bodycam->transmission = 0;
    }
    check("standing down", mcv_client_stand_down(bodycam->client));
}

bool bodycam_start(Bodycam *bodycam) {
    /* An alert that names no group goes to the profile's dedicated group, or else to the selected one. Out of coverage
     * the client keeps trying, and the button works meanwhile. */
    const mcv_client_state *state = NULL;
    if (!check("group", mcv_client_select_group(bodycam->client, bodycam->group)) ||
        !check("coming online", mcv_client_start(bodycam->client)) ||
        !check("reading the state", mcv_client_get_state(bodycam->client, &state))) {
        return false;
    }
    /* The store remembers an emergency across a flat battery, and then the next press must end it. */
    if (state->emergency) {
        begin_emergency(bodycam);
    }
    mcv_free(state);
    say("press Enter in an emergency");
    return true;
}

void bodycam_press(Bodycam *bodycam) {
    if (bodycam->emergency) {
        stand_down(bodycam);
    } else {
        begin_emergency(bodycam);
    }
}

/* The server grants nothing while nobody else is in the call, and releases the call when the last other member leaves.
 * A change of network ends a transmission too. */
void bodycam_keep_sending(Bodycam *bodycam) {
    if (!bodycam->emergency || bodycam->transmission != 0 || now_us() < bodycam->retry_at_us) {
        return;
    }
    bodycam->retry_at_us = now_us() + SECOND_US;
    /* If the group's call is up already, this upgrades it. The video goes out even if that is refused. */
    mcv_call_options options = MCV_INIT(mcv_call_options);
    options.priority = MCV_PRIORITY_EMERGENCY;
    options.transmit = true;
    if (check("calling", mcv_client_place(bodycam->client, MCV_CALL_CHAT, bodycam->group, &options, &bodycam->call))) {
        check("asking to transmit", mcv_call_transmit(bodycam->call, &bodycam->transmission));
    }
}

static void on_transmission(Bodycam *bodycam, mcv_state state) {
    if (state == MCV_STATE_GRANTED) {
        sender_send_to(bodycam->sender, bodycam->transmission);
        return;
    }
    stop_sending(bodycam);
    if (state != MCV_STATE_REQUESTED && state != MCV_STATE_QUEUED) {
        bodycam->transmission = 0;
    }
}

void bodycam_on_event(Bodycam *bodycam, const mcv_event *event) {
    if (event->error != MCV_OK) {
        say("%s: %s", event->kind_name, event->error_text);
    }
    if (event->transmission != 0 && event->transmission != bodycam->transmission) {
        return; /* it is about one that we have ended */
    }
    switch (event->kind) {
    case MCV_EVENT_TRANSMISSION:
        on_transmission(bodycam, event->state);
        break;
    case MCV_EVENT_KEY_FRAME_WANTED:
        encoders_force_key_frame(bodycam->encoders);
        break;
    case MCV_EVENT_BIT_RATE:
        encoders_set_bit_rate(bodycam->encoders, event->bits_per_second);
        break;
    case MCV_EVENT_ALERT_CHANGED:
        say("alert %s", event->state_name);
        break;
    case MCV_EVENT_STAND_DOWN:
        /* The call has carried the end of the emergency, and is not needed unless the button was pressed again. */
        if (event->state != MCV_STATE_PENDING && !bodycam->emergency && bodycam->call != 0) {
            mcv_call_hangup(bodycam->call);
            bodycam->call = 0;
        }
        break;
    default:
        break;
    }
}
