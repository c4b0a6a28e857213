#include "session.h"

#include "message.h"
#include "settings.h"

/* This is how often the event thread looks for a retry or a warning that is due. */
#define TICK_MS 250
/* Closing waits this long for a server that does not answer, and longer while an alert or a stand-down is out. */
#define CLOSE_MS 500
#define URGENT_CLOSE_MS 2000
/* The pause after a failed call is a second, and doubles this many times. */
#define MAX_DOUBLINGS 2

/* ---- Warnings ---- */

static void warn(McvideoElement *self, const char *subject, const char *cause) {
    g_autofree char *text = g_strdup_printf("%s: %s", subject, cause);
    if (g_strcmp0(text, self->warning) != 0) {
        g_free(self->warning);
        self->warning = g_steal_pointer(&text);
        self->warning_due = TRUE;
    }
}

gboolean session_check(McvideoElement *self, const char *request, mcv_result result) {
    if (result != MCV_OK) {
        warn(self, request, mcv_last_error());
    }
    return result == MCV_OK;
}

static char *take_warning(McvideoElement *self) {
    MCVIDEO_LOCKED(self);
    char *text = self->warning_due ? g_utf8_make_valid(self->warning, -1) : NULL;
    self->warning_due = FALSE;
    return text;
}

static void post_warning(McvideoElement *self) {
    g_autofree char *text = take_warning(self);
    if (text != NULL) {
        GST_ELEMENT_WARNING(self, RESOURCE, FAILED, ("%s", text), (NULL));
    }
}

/* A pipeline that goes to NULL throws away what is on its bus, so this goes to GLib's log too. */
static void warn_at_close(McvideoElement *self, const char *text) {
    GST_ELEMENT_WARNING(self, RESOURCE, CLOSE, ("%s", text), (NULL));
    g_log("mcvideo", G_LOG_LEVEL_MESSAGE, "%s: %s", GST_ELEMENT_NAME(self), text);
}

/* ---- Steering ---- */

void session_pause(McvideoElement *self) {
    self->retry_at = MAX(self->retry_at, g_get_monotonic_time() + G_TIME_SPAN_SECOND);
}

gboolean session_may_ask(McvideoElement *self) {
    return g_get_monotonic_time() >= self->retry_at;
}

static void back_off(McvideoElement *self) {
    self->retry_at = g_get_monotonic_time() + (G_TIME_SPAN_SECOND << self->failed_calls);
    self->failed_calls = MIN(self->failed_calls + 1, MAX_DOUBLINGS);
}

static void place(McvideoElement *self, gboolean transmit) {
    /* The user's emergency state makes it an emergency call, or upgrades the one that is up. Unlike a priority here,
     * it leaves an ordinary call to a user who may not make that kind. */
    mcv_call_options options = MCV_INIT(mcv_call_options);
    options.transmit = transmit;
    mcv_call_kind kind = self->prearranged ? MCV_CALL_GROUP : MCV_CALL_CHAT;
    mcv_call call = 0;
    self->placed = session_check(self, "call", mcv_client_place(self->client, kind, self->target, &options, &call));
    if (self->placed) {
        self->call = call;
    } else {
        back_off(self);
    }
}

static void steer_call(McvideoElement *self) {
    McvideoElementClass *class = MCVIDEO_ELEMENT_GET_CLASS(self);
    gboolean wants_media = class->wants_media(self);
    /* A viewer of a prearranged group waits to be called, since its own call would ring every member. */
    gboolean wants_call = self->emergency || (wants_media && (class->sends || !self->prearranged));
    if (wants_call && !self->placed && session_may_ask(self)) {
        place(self, wants_media && class->sends);
    } else if (!wants_call && !wants_media && self->placed && !self->standing_down) {
        mcv_call_hangup(self->call);
        self->call = 0;
        self->placed = FALSE;
    }
}

void session_steer(McvideoElement *self) {
    if (self->client != 0) {
        steer_call(self);
    }
    MCVIDEO_ELEMENT_GET_CLASS(self)->steer_media(self);
    g_cond_broadcast(&self->changed);
}

static gboolean press(McvideoElement *self) {
    self->placed = FALSE;
    self->retry_at = 0;
    gboolean raised = session_check(self, "alert", mcv_client_raise_alert(self->client, NULL));
    self->alert_unanswered = raised;
    /* A user who may not raise an alert may still make an emergency call. */
    if (!raised) {
        mcv_client_set_emergency(self->client, true);
    }
    return raised;
}

static gboolean stand_down(McvideoElement *self) {
    self->standing_down = session_check(self, "stand-down", mcv_client_stand_down(self->client));
    return self->standing_down;
}

gboolean session_set_emergency(McvideoElement *self, gboolean on) {
    self->emergency = on;
    self->button_due = self->client == 0;
    gboolean taken = FALSE;
    if (self->client != 0) {
        taken = on ? press(self) : stand_down(self);
    }
    session_steer(self);
    return taken;
}

gboolean session_set_location(McvideoElement *self, const mcv_location *location) {
    if (self->client != 0 && !session_check(self, "location", mcv_client_set_location(self->client, location))) {
        return FALSE;
    }
    self->location = *location;
    self->has_location = TRUE;
    return TRUE;
}

/* ---- Events ---- */

static gboolean is_on_our_group(McvideoElement *self, mcv_call call) {
    const mcv_call_info *info = NULL;
    gboolean ours = mcv_call_get_info(call, &info) == MCV_OK && g_str_equal(info->group, self->target);
    mcv_free(info);
    return ours;
}

/* What has ended with its call needs no warning, as the call's own event gives the cause. Nor does an alert that waits
 * for the client to come online, as one does at each start: a failure to come online has its own event too. */
static gboolean needs_warning(const mcv_event *event) {
    gboolean offline = event->error == MCV_ERR_OFFLINE || event->error == MCV_ERR_NOT_STARTED;
    return event->error != MCV_OK && event->error != MCV_ERR_ENDED && !(offline && event->state == MCV_STATE_PENDING);
}

static void note_event(McvideoElement *self, const mcv_event *event) {
    gboolean of_our_call = event->call != 0 && event->call == self->call;
    if (needs_warning(event)) {
        warn(self, event->kind == MCV_EVENT_ENDED ? "call" : event->kind_name, event->error_text);
    } else if (event->state == MCV_STATE_GRANTED) {
        g_clear_pointer(&self->warning, g_free);
        self->warning_due = FALSE;
    }
    MCVIDEO_ELEMENT_GET_CLASS(self)->note_event(self, event);
    if (event->kind == MCV_EVENT_ALERT_CHANGED) {
        self->alert_unanswered = event->state == MCV_STATE_PENDING || event->state == MCV_STATE_CANCELLING;
    } else if (event->kind == MCV_EVENT_STAND_DOWN) {
        self->standing_down = event->state == MCV_STATE_PENDING;
    } else if (event->state == MCV_STATE_ONLINE || (of_our_call && event->kind == MCV_EVENT_ESTABLISHED)) {
        self->failed_calls = 0;
        self->retry_at = 0;
    } else if (event->kind == MCV_EVENT_INCOMING && self->call == 0 && is_on_our_group(self, event->call)) {
        self->call = event->call;
    } else if (event->kind == MCV_EVENT_ENDED && of_our_call) {
        self->call = 0;
        self->placed = FALSE;
        back_off(self);
    }
}

/* Returns whether the element is closing. `event` may be NULL. */
static gboolean advance(McvideoElement *self, const mcv_event *event) {
    MCVIDEO_LOCKED(self);
    if (event != NULL) {
        note_event(self, event);
    }
    session_steer(self);
    return self->client == 0;
}

static void tell(McvideoElement *self, const mcv_event *event, gboolean closing) {
    McvideoElementClass *class = MCVIDEO_ELEMENT_GET_CLASS(self);
    if (class->after_event != NULL) {
        class->after_event(self, event);
    }
    gst_element_post_message(GST_ELEMENT(self), gst_message_new_element(GST_OBJECT(self), message_of_event(event)));
    gboolean lost = event->kind == MCV_EVENT_ALERT_CHANGED && event->state == MCV_STATE_FAILED;
    if (closing && (lost || event->kind == MCV_EVENT_STAND_DOWN || event->kind == MCV_EVENT_PROBLEM) &&
        event->error != MCV_OK) {
        const char *subject = lost ? "the alert or its cancellation is lost" : event->kind_name;
        g_autofree char *text = g_strdup_printf("%s: %s", subject, event->error_text);
        warn_at_close(self, text);
    }
}

typedef struct {
    McvideoElement *element;
    mcv_client client;
} EventReader;

static gpointer read_events(gpointer data) {
    g_autofree EventReader *reader = data;
    for (;;) {
        const mcv_event *event = NULL;
        mcv_result result = mcv_client_next_event(reader->client, &event, TICK_MS);
        if (result != MCV_OK && result != MCV_ERR_AGAIN) {
            return NULL;
        }
        gboolean closing = advance(reader->element, event);
        if (event != NULL) {
            tell(reader->element, event, closing);
            mcv_free(event);
        }
        post_warning(reader->element);
    }
}

/* ---- Opening and closing ---- */

static void on_log(void *element, const char *line) {
    GST_DEBUG_OBJECT(element, "%s", line);
}

/* Only the codecs that the pipeline can make or take are offered, since a call settles on the first in common. */
static void offer_codecs(McvideoElement *self, mcv_config config) {
    g_autoptr(GstPad) video = mcvideo_element_get_pad(self, TRACK_VIDEO);
    g_autoptr(GstPad) audio = mcvideo_element_get_pad(self, TRACK_AUDIO);
    GstPad *pads[] = {video, audio};
    const char *options[] = {MCV_OPT_VIDEO_CODEC, MCV_OPT_AUDIO_CODEC};
    for (size_t i = 0; i < G_N_ELEMENTS(pads); i++) {
        if (pads[i] != NULL) {
            g_autoptr(GstCaps) all = gst_pad_get_pad_template_caps(pads[i]);
            g_autoptr(GstCaps) possible = gst_pad_peer_query_caps(pads[i], all);
            g_autofree char *names = codec_names(possible);
            mcv_config_set(config, options[i], names);
        }
    }
    mcv_config_set_int(config, MCV_OPT_NO_AUDIO, video != NULL && audio == NULL);
}

/* Returns NULL, or a new text with the fault. */
static char *apply_properties(McvideoElement *self, mcv_config config) {
    MCVIDEO_LOCKED(self);
    if (self->group == NULL) {
        return g_strdup("group: this property is required");
    }
    g_free(self->target);
    self->target = g_strdup(self->group);
    mcv_config_set(config, MCV_OPT_GROUPS, self->group);
    mcv_config_set(config, MCV_OPT_SERVER, self->server != NULL ? self->server : "");
    mcv_config_set(config, MCV_OPT_USER, self->user != NULL ? self->user : "");
    mcv_config_set(config, MCV_OPT_PSI, self->psi != NULL ? self->psi : "");
    if (MCVIDEO_ELEMENT_GET_CLASS(self)->set_defaults != NULL) {
        MCVIDEO_ELEMENT_GET_CLASS(self)->set_defaults(self, config);
    }
    g_autofree char *fault = settings_apply(config, self->settings);
    return fault != NULL ? g_strdup_printf("settings: %s", fault) : NULL;
}

static char *make_client(McvideoElement *self, mcv_config config, mcv_client *client) {
    mcv_config_on_log(config, on_log, self);
    mcv_config_set_int(config, MCV_OPT_VERBOSE, gst_debug_category_get_threshold(mcvideo_debug) >= GST_LEVEL_DEBUG);
    offer_codecs(self, config);
    char *fault = apply_properties(self, config);
    if (fault != NULL) {
        return fault;
    }
    g_signal_emit_by_name(self, "configure", (guint64)config);
    /* An alert that names no group goes to the profile's dedicated group, or else to the selected one. */
    if (mcv_client_new(config, client) != MCV_OK || mcv_client_select_group(*client, self->target) != MCV_OK) {
        return g_strdup(mcv_last_error());
    }
    return NULL;
}

/* The store may hold an emergency from before a restart, which then goes on. */
static gboolean has_emergency(mcv_client client) {
    const mcv_client_state *state = NULL;
    gboolean emergency = mcv_client_get_state(client, &state) == MCV_OK && state->emergency;
    mcv_free(state);
    return emergency;
}

/* Returns whether it has found an emergency that the app does not know of. */
static gboolean begin(McvideoElement *self, mcv_client client) {
    MCVIDEO_LOCKED(self);
    gboolean restored = FALSE;
    self->client = client;
    self->failed_calls = 0;
    self->retry_at = 0;
    if (self->has_location) {
        session_set_location(self, &self->location);
    }
    session_check(self, "start", mcv_client_start(client));
    if (self->button_due || self->emergency) {
        session_set_emergency(self, self->emergency);
    } else {
        restored = has_emergency(client);
        self->emergency = restored;
    }
    EventReader *reader = g_new(EventReader, 1);
    *reader = (EventReader){self, client};
    self->event_thread = g_thread_new("mcvideo-events", read_events, reader);
    return restored;
}

gboolean session_open(McvideoElement *self) {
    mcv_config config = 0;
    mcv_client client = 0;
    g_autofree char *fault =
        mcv_config_new(&config) == MCV_OK ? make_client(self, config, &client) : g_strdup(mcv_last_error());
    mcv_config_free(config);
    if (fault != NULL) {
        mcv_client_free(client);
        GST_ELEMENT_ERROR(self, RESOURCE, SETTINGS, ("%s", fault), (NULL));
        return FALSE;
    }
    if (begin(self, client)) {
        g_object_notify(G_OBJECT(self), "emergency");
    }
    return TRUE;
}

void session_close(McvideoElement *self) {
    g_mutex_lock(&self->lock);
    mcv_client client = self->client;
    int patience = self->alert_unanswered || self->standing_down ? URGENT_CLOSE_MS : CLOSE_MS;
    self->client = 0;
    self->call = 0;
    self->placed = FALSE;
    g_mutex_unlock(&self->lock);
    if (client == 0) {
        return;
    }
    mcv_client_shutdown(client, patience);
    g_thread_join(g_steal_pointer(&self->event_thread));
    mcv_client_free(client);

    g_mutex_lock(&self->lock);
    gboolean emergency = self->emergency;
    gboolean unconfirmed = self->standing_down;
    self->standing_down = FALSE;
    self->alert_unanswered = FALSE;
    g_mutex_unlock(&self->lock);
    if (emergency) {
        warn_at_close(self, "the pipeline has stopped, and the emergency has not been stood down");
    } else if (unconfirmed) {
        warn_at_close(self, "the pipeline has stopped before the server confirmed the stand-down");
    }
}
