/* The shared properties, signals, pads and states. */
#include "element.h"

#include "session.h"

G_DEFINE_ABSTRACT_TYPE(McvideoElement, mcvideo_element, GST_TYPE_BIN)

enum { PROP_SERVER = 1, PROP_USER, PROP_PSI, PROP_GROUP, PROP_SETTINGS, PROP_PREARRANGED, PROP_EMERGENCY, PROP_CLIENT };

static char **text_property(McvideoElement *self, guint id) {
    char **fields[] = {[PROP_SERVER] = &self->server,
                       [PROP_USER] = &self->user,
                       [PROP_PSI] = &self->psi,
                       [PROP_GROUP] = &self->group,
                       [PROP_SETTINGS] = &self->settings};
    return id < G_N_ELEMENTS(fields) ? fields[id] : NULL;
}

static void set_property(GObject *object, guint id, const GValue *value, GParamSpec *spec) {
    McvideoElement *self = MCVIDEO_ELEMENT(object);
    MCVIDEO_LOCKED(self);
    char **text = text_property(self, id);
    if (text != NULL) {
        g_free(*text);
        *text = g_value_dup_string(value);
    } else if (id == PROP_PREARRANGED) {
        self->prearranged = g_value_get_boolean(value);
    } else if (id != PROP_EMERGENCY) {
        G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
    } else if (g_value_get_boolean(value) != self->emergency) {
        session_set_emergency(self, g_value_get_boolean(value));
    }
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec) {
    McvideoElement *self = MCVIDEO_ELEMENT(object);
    MCVIDEO_LOCKED(self);
    char **text = text_property(self, id);
    if (text != NULL) {
        g_value_set_string(value, *text);
    } else if (id == PROP_PREARRANGED) {
        g_value_set_boolean(value, self->prearranged);
    } else if (id == PROP_EMERGENCY) {
        g_value_set_boolean(value, self->emergency);
    } else if (id == PROP_CLIENT) {
        g_value_set_uint64(value, self->client);
    } else {
        G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
    }
}

static gboolean set_emergency(McvideoElement *self, gboolean on) {
    g_mutex_lock(&self->lock);
    gboolean taken = session_set_emergency(self, on);
    g_mutex_unlock(&self->lock);
    g_object_notify(G_OBJECT(self), "emergency");
    return taken;
}

static gboolean on_emergency(McvideoElement *self) {
    return set_emergency(self, TRUE);
}

static gboolean on_stand_down(McvideoElement *self) {
    return set_emergency(self, FALSE);
}

static gboolean on_set_location(McvideoElement *self, gdouble latitude, gdouble longitude, gdouble accuracy) {
    MCVIDEO_LOCKED(self);
    mcv_location location = MCV_INIT(mcv_location);
    location.latitude = latitude;
    location.longitude = longitude;
    location.accuracy = accuracy;
    location.time_ms = g_get_real_time() / G_TIME_SPAN_MILLISECOND;
    return session_set_location(self, &location);
}

static void on_network_changed(McvideoElement *self) {
    MCVIDEO_LOCKED(self);
    if (self->client != 0) {
        session_check(self, "change networks", mcv_client_network_changed(self->client));
    }
}

GstPad *mcvideo_element_get_pad(McvideoElement *self, Track track) {
    MCVIDEO_LOCKED(self);
    return self->pads[track] != NULL ? gst_object_ref(self->pads[track]) : NULL;
}

static void store_pad(McvideoElement *self, Track track, GstPad *pad) {
    MCVIDEO_LOCKED(self);
    self->pads[track] = pad;
}

static Track track_of_template(GstPadTemplate *template) {
    return g_str_equal(GST_PAD_TEMPLATE_NAME_TEMPLATE(template), track_name(TRACK_VIDEO)) ? TRACK_VIDEO : TRACK_AUDIO;
}

static GstPad *request_new_pad(GstElement *element, GstPadTemplate *template, G_GNUC_UNUSED const gchar *name,
                               G_GNUC_UNUSED const GstCaps *caps) {
    McvideoElement *self = MCVIDEO_ELEMENT(element);
    Track track = track_of_template(template);
    g_autoptr(GstPad) existing = mcvideo_element_get_pad(self, track);
    GstElement *child = existing == NULL ? MCVIDEO_ELEMENT_GET_CLASS(self)->add_track(self, track) : NULL;
    if (child == NULL) {
        return NULL;
    }
    gst_element_sync_state_with_parent(child);
    g_autoptr(GstPad) target = gst_element_get_static_pad(child, template->direction == GST_PAD_SINK ? "sink" : "src");
    GstPad *pad = gst_ghost_pad_new_from_template(track_name(track), target, template);
    gst_element_add_pad(element, pad);
    store_pad(self, track, pad);
    return pad;
}

static void release_pad(GstElement *element, GstPad *pad) {
    Track track = track_of_template(GST_PAD_PAD_TEMPLATE(pad));
    store_pad(MCVIDEO_ELEMENT(element), track, NULL);
    /* A bin that is being disposed of has lost its children already. */
    g_autoptr(GstElement) child = gst_bin_get_by_name(GST_BIN(element), track_name(track));
    if (child != NULL) {
        gst_element_set_locked_state(child, TRUE);
        gst_element_set_state(child, GST_STATE_NULL);
        gst_bin_remove(GST_BIN(element), child);
    }
    gst_element_remove_pad(element, pad);
}

static void set_playing(McvideoElement *self, gboolean playing) {
    MCVIDEO_LOCKED(self);
    self->playing = playing;
    session_steer(self);
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange transition) {
    McvideoElement *self = MCVIDEO_ELEMENT(element);
    if (transition == GST_STATE_CHANGE_NULL_TO_READY && !session_open(self)) {
        return GST_STATE_CHANGE_FAILURE;
    }
    /* The media stops before the children are waited for. */
    set_playing(self, GST_STATE_TRANSITION_NEXT(transition) == GST_STATE_PLAYING);
    GstStateChangeReturn result = GST_ELEMENT_CLASS(mcvideo_element_parent_class)->change_state(element, transition);
    gboolean failed = result == GST_STATE_CHANGE_FAILURE;
    if (failed) {
        set_playing(self, FALSE);
    }
    if (transition == GST_STATE_CHANGE_READY_TO_NULL || (failed && transition == GST_STATE_CHANGE_NULL_TO_READY)) {
        session_close(self);
    }
    return result;
}

static void finalize(GObject *object) {
    McvideoElement *self = MCVIDEO_ELEMENT(object);
    for (guint id = PROP_SERVER; id <= PROP_SETTINGS; id++) {
        g_free(*text_property(self, id));
    }
    g_free(self->target);
    g_free(self->warning);
    g_cond_clear(&self->changed);
    g_mutex_clear(&self->lock);
    G_OBJECT_CLASS(mcvideo_element_parent_class)->finalize(object);
}

static void mcvideo_element_init(McvideoElement *self) {
    g_mutex_init(&self->lock);
    g_cond_init(&self->changed);
    /* It is a source or a sink whatever its children are. */
    gst_bin_set_suppressed_flags(GST_BIN(self), GST_ELEMENT_FLAG_SOURCE | GST_ELEMENT_FLAG_SINK);
}

static void install_properties(GObjectClass *class) {
    const GParamFlags both = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS;
    GParamSpec *specs[] = {
        [PROP_SERVER] = g_param_spec_string("server", "Server", "HOST:PORT, or a domain with SRV records", NULL, both),
        [PROP_USER] = g_param_spec_string("user", "User", "The MCVideo ID, such as sip:unit7@example.org", NULL, both),
        [PROP_PSI] = g_param_spec_string("psi", "PSI", "The identity of the participating function", NULL, both),
        [PROP_GROUP] = g_param_spec_string("group", "Group", "The group to join, and to alert by default", NULL, both),
        [PROP_SETTINGS] = g_param_spec_string(
            "settings", "Settings",
            "Other settings of libmcvideo, as words NAME=VALUE or NAME-file=PATH. They cannot be read back", NULL,
            G_PARAM_WRITABLE | G_PARAM_STATIC_STRINGS),
        [PROP_PREARRANGED] = g_param_spec_boolean("prearranged", "Prearranged",
                                                  "The group is a prearranged one, and not a chat group", FALSE, both),
        [PROP_EMERGENCY] = g_param_spec_boolean("emergency", "Emergency",
                                                "The button has been pressed, and there has been no stand-down", FALSE,
                                                both | GST_PARAM_MUTABLE_PLAYING),
        [PROP_CLIENT] = g_param_spec_uint64("client", "Client", "The mcv_client for other requests, or 0 in state NULL",
                                            0, G_MAXUINT64, 0, G_PARAM_READABLE | G_PARAM_STATIC_STRINGS),
    };
    g_object_class_install_properties(class, G_N_ELEMENTS(specs), specs);
}

static void install_signals(GType type) {
    const GSignalFlags action = G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION;
    g_signal_new_class_handler("emergency", type, action, G_CALLBACK(on_emergency), NULL, NULL, NULL, G_TYPE_BOOLEAN,
                               0);
    g_signal_new_class_handler("stand-down", type, action, G_CALLBACK(on_stand_down), NULL, NULL, NULL, G_TYPE_BOOLEAN,
                               0);
    g_signal_new_class_handler("set-location", type, action, G_CALLBACK(on_set_location), NULL, NULL, NULL,
                               G_TYPE_BOOLEAN, 3, G_TYPE_DOUBLE, G_TYPE_DOUBLE, G_TYPE_DOUBLE);
    g_signal_new_class_handler("network-changed", type, action, G_CALLBACK(on_network_changed), NULL, NULL, NULL,
                               G_TYPE_NONE, 0);
    g_signal_new("configure", type, G_SIGNAL_RUN_LAST, 0, NULL, NULL, NULL, G_TYPE_NONE, 1, G_TYPE_UINT64);
}

static void mcvideo_element_class_init(McvideoElementClass *class) {
    GObjectClass *object_class = G_OBJECT_CLASS(class);
    object_class->set_property = set_property;
    object_class->get_property = get_property;
    object_class->finalize = finalize;
    GstElementClass *element_class = GST_ELEMENT_CLASS(class);
    element_class->request_new_pad = request_new_pad;
    element_class->release_pad = release_pad;
    element_class->change_state = change_state;
    install_properties(object_class);
    install_signals(G_TYPE_FROM_CLASS(class));
}
