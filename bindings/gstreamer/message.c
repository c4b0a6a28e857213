#include "message.h"

#include "codec.h"

static void add_text(GstStructure *fields, const char *name, const char *value) {
    if (value[0] != '\0') {
        /* GStreamer refuses a string that is not UTF-8, and this one may come from the network. */
        g_autofree char *valid = g_utf8_make_valid(value, -1);
        gst_structure_set(fields, name, G_TYPE_STRING, valid, NULL);
    }
}

static void add_number(GstStructure *fields, const char *name, int value) {
    if (value != 0) {
        gst_structure_set(fields, name, G_TYPE_INT, value, NULL);
    }
}

static void add_flag(GstStructure *fields, const char *name, bool value) {
    if (value) {
        gst_structure_set(fields, name, G_TYPE_BOOLEAN, TRUE, NULL);
    }
}

static void add_handle(GstStructure *fields, const char *name, guint64 handle) {
    if (handle != 0) {
        gst_structure_set(fields, name, G_TYPE_UINT64, handle, NULL);
    }
}

static void add_items(GstStructure *fields, mcv_list items) {
    if (items.count == 0) {
        return;
    }
    GValue array = G_VALUE_INIT;
    gst_value_array_init(&array, 0);
    for (size_t i = 0; i < items.count; i++) {
        GValue item = G_VALUE_INIT;
        g_value_take_string(g_value_init(&item, G_TYPE_STRING), g_utf8_make_valid(items.items[i], -1));
        gst_value_array_append_and_take_value(&array, &item);
    }
    gst_structure_take_value(fields, "items", &array);
}

static void add_location(GstStructure *fields, const mcv_location *location) {
    if (location == NULL) {
        return;
    }
    gst_structure_set(fields, "latitude", G_TYPE_DOUBLE, location->latitude, "longitude", G_TYPE_DOUBLE,
                      location->longitude, "accuracy", G_TYPE_DOUBLE, location->accuracy, NULL);
    if (location->has_altitude) {
        gst_structure_set(fields, "altitude", G_TYPE_DOUBLE, location->altitude, NULL);
    }
}

static void add_priority(GstStructure *fields, const mcv_event *event) {
    static const char *const names[] = {"normal", "peril", "emergency"};
    gboolean always = event->kind == MCV_EVENT_PRIORITY || event->kind == MCV_EVENT_INCOMING ||
                      event->kind == MCV_EVENT_OUTGOING || event->kind == MCV_EVENT_ESTABLISHED ||
                      event->kind == MCV_EVENT_GROUP_STATUS;
    if (always && (size_t)event->priority < G_N_ELEMENTS(names)) {
        add_text(fields, "priority", names[event->priority]);
    }
}

/* The encoders must keep to the formats, so the events that settle them have them. */
static void add_formats(GstStructure *fields, const mcv_event *event) {
    const mcv_call_info *call = NULL;
    gboolean settles = event->kind == MCV_EVENT_ESTABLISHED || event->kind == MCV_EVENT_FORMATS;
    if (!settles || mcv_call_get_info(event->call, &call) != MCV_OK) {
        return;
    }
    add_text(fields, "video-codec", codec_name(call->video_codec));
    add_text(fields, "video-profile", call->video_profile);
    add_number(fields, "video-level", call->video_level);
    add_text(fields, "audio-codec", codec_name(call->audio_codec));
    add_number(fields, "audio-modes", call->audio_modes);
    mcv_free(call);
}

GstStructure *message_of_event(const mcv_event *event) {
    GstStructure *fields = gst_structure_new_empty("mcvideo");
    add_text(fields, "event", event->kind_name);
    add_text(fields, "state", event->state_name);
    add_handle(fields, "call", event->call);
    add_handle(fields, "transmission", event->transmission);
    add_handle(fields, "reception", event->reception);

    add_number(fields, "error", event->error);
    add_text(fields, "error-text", event->error_text);
    add_number(fields, "status", event->status);
    add_number(fields, "warning", event->warning);
    add_number(fields, "cause", event->cause);
    add_text(fields, "cause-meaning", event->cause_meaning);

    add_text(fields, "user", event->user);
    add_text(fields, "group", event->group);
    add_text(fields, "organization", event->organization);
    add_text(fields, "by", event->by);
    add_text(fields, "alias", event->alias);
    add_text(fields, "url", event->url);
    add_text(fields, "codec", codec_name(event->codec));
    add_items(fields, event->items);
    add_location(fields, event->location);
    add_priority(fields, event);
    add_formats(fields, event);
    add_number(fields, "position", event->position);
    add_number(fields, "bits-per-second", event->bits_per_second);
    add_number(fields, "seconds", event->seconds);
    add_number(fields, "metres", event->metres);
    add_number(fields, "count", event->count);
    add_number(fields, "attempt", event->attempt);
    add_flag(fields, "areas", event->areas);
    add_flag(fields, "radio", event->radio);
    add_flag(fields, "automatic", event->automatic);
    add_flag(fields, "remote", event->remote);
    add_flag(fields, "inside", event->inside);
    add_flag(fields, "in-call", event->in_call);
    add_flag(fields, "video", event->video);
    add_flag(fields, "audio", event->audio);
    add_flag(fields, "off-network", event->off_network);
    add_flag(fields, "timed-out", event->timed_out);
    return fields;
}
