#include "sink.h"

#include <gst/video/video.h>

#include "encoder.h"
#include "session.h"
#include "tracksink.h"

/* The time before the press is kept this long for a grant. Later it would only delay the live picture. */
#define MAX_WAIT (20 * GST_SECOND)
/* A transmission without such a time starts from the last key frame if that is this fresh, and else asks for one. */
#define FRESH GST_SECOND
#define DRAIN_TIME G_TIME_SPAN_SECOND

struct McvideoSink {
    McvideoElement parent;

    gboolean transmit;
    guint pre_record_ms;
    gboolean drive_encoder;
    char *encoder_name;
    guint encoder_unit;
    guint bit_rate;

    gboolean ended[TRACK_COUNT];
    gboolean finished; /* all tracks have ended, and the backlog has had its time */
    Backlog backlog;
    gboolean key_frame_asked;

    mcv_transmission transmission;
    gboolean granted;
    gboolean has_sent; /* since READY */
    GThread *writer;
    gboolean writer_wanted;
    gboolean writing;

    Encoder encoder; /* only the event thread uses it */
};

typedef McvideoElementClass McvideoSinkClass;
G_DEFINE_TYPE(McvideoSink, mcvideo_sink, mcvideo_element_get_type())

enum { PROP_TRANSMIT = 1, PROP_PRE_RECORD, PROP_DRIVE_ENCODER, PROP_ENCODER, PROP_ENCODER_UNIT, PROP_BIT_RATE };

/* ---- The transmission ---- */

static gboolean wants_media(McvideoElement *element) {
    McvideoSink *self = (McvideoSink *)element;
    return element->playing && !self->finished && (self->transmit || element->emergency);
}

static gboolean sends_the_past(McvideoSink *self) {
    return self->parent.emergency && self->pre_record_ms > 0;
}

static void set_granted(McvideoSink *self, gboolean granted) {
    if (granted == self->granted) {
        return;
    }
    self->granted = granted;
    self->key_frame_asked = FALSE;
    backlog_skip_to_key_frame(&self->backlog);
    if (granted && !sends_the_past(self)) {
        backlog_trim(&self->backlog, 0);
        if (backlog_span(&self->backlog) > FRESH) {
            backlog_clear(&self->backlog);
        }
    }
}

static void note_event(McvideoElement *element, const mcv_event *event) {
    McvideoSink *self = (McvideoSink *)element;
    if (event->kind != MCV_EVENT_TRANSMISSION) {
        return;
    }
    gboolean stands =
        event->state == MCV_STATE_REQUESTED || event->state == MCV_STATE_QUEUED || event->state == MCV_STATE_GRANTED;
    /* Another user has started it with the app's consent, or a press has while the end of the last one was still to be
     * read. It is used or ended as one that steer_media has asked for is. */
    if (stands && event->call == element->call && self->transmission == 0) {
        self->transmission = event->transmission;
    }
    if (event->transmission != self->transmission) {
        return;
    }
    set_granted(self, event->state == MCV_STATE_GRANTED);
    if (!stands) {
        self->transmission = 0;
        session_pause(element);
    }
}

static void steer_media(McvideoElement *element) {
    McvideoSink *self = (McvideoSink *)element;
    gboolean wanted = wants_media(element) && element->call != 0;
    /* A viewer who was sent frames from before a pause would sit through that pause. */
    if (!element->playing) {
        backlog_clear(&self->backlog);
    }
    if (!wanted && self->transmission != 0) {
        mcv_transmission_end(self->transmission);
        self->transmission = 0;
        set_granted(self, FALSE);
    } else if (wanted && self->transmission == 0 && session_may_ask(element)) {
        if (!session_check(element, "transmit", mcv_call_transmit(element->call, &self->transmission))) {
            session_pause(element);
        }
    }
}

static void set_defaults(McvideoElement *element, mcv_config config) {
    McvideoSink *self = (McvideoSink *)element;
    /* A live picture is worth more than a whole one, but that rule would drop the time before the press. */
    mcv_config_set_int(config, MCV_OPT_NEWEST_PICTURE, self->pre_record_ms == 0);
}

/* ---- The encoder ---- */

static void force_key_frame(McvideoSink *self) {
    g_autoptr(GstPad) pad = mcvideo_element_get_pad(&self->parent, TRACK_VIDEO);
    if (pad != NULL) {
        gst_pad_push_event(pad, gst_video_event_new_upstream_force_key_unit(GST_CLOCK_TIME_NONE, TRUE, 0));
    }
}

static void take_encoder(McvideoSink *self) {
    g_mutex_lock(&self->parent.lock);
    gboolean drive = self->drive_encoder;
    g_autofree char *name = g_strdup(self->encoder_name);
    guint unit = self->encoder_unit;
    g_mutex_unlock(&self->parent.lock);

    g_autoptr(GstPad) pad = mcvideo_element_get_pad(&self->parent, TRACK_VIDEO);
    g_autofree char *fault = drive && pad != NULL ? encoder_take(&self->encoder, pad, name, unit) : NULL;
    if (fault != NULL) {
        GST_ELEMENT_WARNING(self, RESOURCE, SETTINGS, ("the encoder cannot follow the link: %s", fault), (NULL));
    }
}

/* 0 ends the advice, which was about one transmission's link. */
static void advise(McvideoSink *self, guint bits_per_second) {
    g_mutex_lock(&self->parent.lock);
    guint before = self->bit_rate;
    self->bit_rate = bits_per_second;
    g_mutex_unlock(&self->parent.lock);
    if (before == bits_per_second) {
        return;
    }
    if (before == 0) {
        take_encoder(self);
    }
    if (bits_per_second > 0) {
        encoder_follow(&self->encoder, bits_per_second);
    } else {
        encoder_release(&self->encoder);
    }
    g_object_notify(G_OBJECT(self), "bit-rate");
}

static void after_event(McvideoElement *element, const mcv_event *event) {
    McvideoSink *self = (McvideoSink *)element;
    g_mutex_lock(&element->lock);
    mcv_transmission ours = self->transmission;
    g_mutex_unlock(&element->lock);
    if (ours == 0 || (event->transmission == ours && event->state == MCV_STATE_REQUESTED)) {
        advise(self, 0);
    } else if (event->transmission == ours && event->kind == MCV_EVENT_BIT_RATE) {
        advise(self, (guint)event->bits_per_second);
    } else if (event->transmission == ours && event->kind == MCV_EVENT_KEY_FRAME_WANTED) {
        force_key_frame(self);
    }
}

/* ---- Frames ---- */

/* Returns whether a key frame must be asked for. */
static gboolean queue_frame(McvideoSink *self, Frame *frame) {
    MCVIDEO_LOCKED(self);
    GstClockTime keep = self->pre_record_ms * GST_MSECOND;
    backlog_add(&self->backlog, frame);
    backlog_trim(&self->backlog, self->granted || sends_the_past(self) ? keep + MAX_WAIT : keep);
    if (!self->granted) {
        return FALSE;
    }
    g_cond_broadcast(&self->parent.changed);
    gboolean ask = !self->backlog.decodes && !self->key_frame_asked;
    self->key_frame_asked = !self->backlog.decodes;
    return ask;
}

void mcvideo_sink_add_frame(McvideoSink *self, Frame *frame) {
    if (queue_frame(self, frame)) {
        force_key_frame(self);
    }
}

static mcv_result write_frame(mcv_transmission transmission, const Frame *frame) {
    mcv_frame written = MCV_INIT(mcv_frame);
    written.codec = frame->codec;
    written.data = frame->data;
    written.size = frame->size;
    written.pts_us = (int64_t)GST_TIME_AS_USECONDS(frame->time);
    return mcv_transmission_write_frame(transmission, &written);
}

/* Writing waits on a narrow link, so it has a thread of its own. */
static gpointer write_frames(gpointer data) {
    McvideoSink *self = data;
    McvideoElement *element = &self->parent;
    MCVIDEO_LOCKED(self);
    while (self->writer_wanted) {
        g_autofree Frame *frame = self->granted ? backlog_take(&self->backlog) : NULL;
        if (frame == NULL) {
            g_cond_wait(&element->changed, &element->lock);
            continue;
        }
        mcv_transmission transmission = self->transmission;
        self->writing = TRUE;
        g_mutex_unlock(&element->lock);
        mcv_result result = write_frame(transmission, frame);
        g_mutex_lock(&element->lock);
        self->writing = FALSE;
        self->has_sent = self->has_sent || result == MCV_OK;
        g_cond_broadcast(&element->changed);
        /* Events tell of a permission that is lost, and of a codec that the call does not carry. */
        if (result != MCV_ERR_NOT_GRANTED && result != MCV_ERR_ENDED && result != MCV_ERR_NO_MEDIA) {
            session_check(element, "send", result);
        }
    }
    return NULL;
}

static gboolean all_ended(McvideoSink *self) {
    for (Track track = 0; track < TRACK_COUNT; track++) {
        if (self->parent.pads[track] != NULL && !self->ended[track]) {
            return FALSE;
        }
    }
    return TRUE;
}

static void drain(McvideoSink *self) {
    McvideoElement *element = &self->parent;
    gint64 deadline = g_get_monotonic_time() + DRAIN_TIME;
    gboolean in_time = TRUE;
    while (in_time && self->granted && (self->writing || self->backlog.bytes > 0)) {
        in_time = g_cond_wait_until(&element->changed, &element->lock, deadline);
    }
    if (!self->granted) {
        return;
    }
    mcv_transmission transmission = self->transmission;
    g_mutex_unlock(&element->lock);
    mcv_transmission_finish(transmission, (int)MAX(0, (deadline - g_get_monotonic_time()) / G_TIME_SPAN_MILLISECOND));
    g_mutex_lock(&element->lock);
}

/* Returns whether all of a stream that was to be sent has been lost. */
static gboolean note_end(McvideoSink *self, Track track, gboolean ended) {
    MCVIDEO_LOCKED(self);
    self->ended[track] = ended;
    if (all_ended(self)) {
        drain(self);
    }
    gboolean lost = all_ended(self) && wants_media(&self->parent) && !self->has_sent;
    self->finished = all_ended(self);
    session_steer(&self->parent);
    return lost;
}

void mcvideo_sink_set_ended(McvideoSink *self, Track track, gboolean ended) {
    if (note_end(self, track, ended)) {
        GST_ELEMENT_WARNING(self, RESOURCE, WRITE, ("the stream has ended, and none of it could be sent"), (NULL));
    }
}

/* ---- The element ---- */

static void start_writer(McvideoSink *self) {
    MCVIDEO_LOCKED(self);
    if (self->writer == NULL) {
        self->writer_wanted = TRUE;
        self->writer = g_thread_new("mcvideo-writer", write_frames, self);
    }
}

static void stop_writer(McvideoSink *self) {
    g_mutex_lock(&self->parent.lock);
    GThread *writer = g_steal_pointer(&self->writer);
    self->writer_wanted = FALSE;
    backlog_clear(&self->backlog);
    self->ended[TRACK_VIDEO] = FALSE;
    self->ended[TRACK_AUDIO] = FALSE;
    self->finished = FALSE;
    self->has_sent = FALSE;
    g_cond_broadcast(&self->parent.changed);
    g_mutex_unlock(&self->parent.lock);
    if (writer != NULL) {
        g_thread_join(writer);
    }
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange transition) {
    McvideoSink *self = (McvideoSink *)element;
    if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) {
        start_writer(self);
    }
    GstStateChangeReturn result = GST_ELEMENT_CLASS(mcvideo_sink_parent_class)->change_state(element, transition);
    if (GST_STATE_TRANSITION_NEXT(transition) <= GST_STATE_READY) {
        stop_writer(self);
    }
    if (transition == GST_STATE_CHANGE_READY_TO_NULL) {
        advise(self, 0); /* the event thread has ended */
    }
    return result;
}

static GstElement *add_track(McvideoElement *element, Track track) {
    GstElement *child = mcvideo_track_sink_new((McvideoSink *)element, track);
    gst_bin_add(GST_BIN(element), child);
    return child;
}

static void set_property(GObject *object, guint id, const GValue *value, GParamSpec *spec) {
    McvideoSink *self = (McvideoSink *)object;
    MCVIDEO_LOCKED(self);
    switch (id) {
    case PROP_TRANSMIT:
        self->transmit = g_value_get_boolean(value);
        session_steer(&self->parent);
        break;
    case PROP_PRE_RECORD:
        self->pre_record_ms = g_value_get_uint(value);
        break;
    case PROP_DRIVE_ENCODER:
        self->drive_encoder = g_value_get_boolean(value);
        break;
    case PROP_ENCODER:
        g_free(self->encoder_name);
        self->encoder_name = g_value_dup_string(value);
        break;
    case PROP_ENCODER_UNIT:
        self->encoder_unit = g_value_get_uint(value);
        break;
    default:
        G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
    }
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec) {
    McvideoSink *self = (McvideoSink *)object;
    MCVIDEO_LOCKED(self);
    switch (id) {
    case PROP_TRANSMIT:
        g_value_set_boolean(value, self->transmit);
        break;
    case PROP_PRE_RECORD:
        g_value_set_uint(value, self->pre_record_ms);
        break;
    case PROP_DRIVE_ENCODER:
        g_value_set_boolean(value, self->drive_encoder);
        break;
    case PROP_ENCODER:
        g_value_set_string(value, self->encoder_name);
        break;
    case PROP_ENCODER_UNIT:
        g_value_set_uint(value, self->encoder_unit);
        break;
    case PROP_BIT_RATE:
        g_value_set_uint(value, self->bit_rate);
        break;
    default:
        G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
    }
}

static void finalize(GObject *object) {
    g_free(((McvideoSink *)object)->encoder_name);
    G_OBJECT_CLASS(mcvideo_sink_parent_class)->finalize(object);
}

static void mcvideo_sink_init(McvideoSink *self) {
    self->transmit = TRUE;
    self->drive_encoder = TRUE;
    GST_OBJECT_FLAG_SET(self, GST_ELEMENT_FLAG_SINK);
}

static void install_properties(GObjectClass *class) {
    const GParamFlags both = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS;
    GParamSpec *specs[] = {
        [PROP_TRANSMIT] = g_param_spec_boolean("transmit", "Transmit", "Send outside an emergency too", TRUE,
                                               both | GST_PARAM_MUTABLE_PLAYING),
        [PROP_PRE_RECORD] = g_param_spec_uint("pre-record", "Pre-record",
                                              "Milliseconds to send from before an emergency", 0, 600000, 0, both),
        [PROP_DRIVE_ENCODER] = g_param_spec_boolean("drive-encoder", "Drive encoder",
                                                    "Lower the video encoder's bit rate to bit-rate", TRUE, both),
        [PROP_ENCODER] = g_param_spec_string("encoder", "Encoder",
                                             "The name of the encoder to drive, if not the next upstream", NULL, both),
        [PROP_ENCODER_UNIT] = g_param_spec_uint(
            "encoder-unit", "Encoder unit",
            "Bits a second in one unit of the encoder's rate, or 0 to go by its description", 0, G_MAXUINT, 0, both),
        [PROP_BIT_RATE] = g_param_spec_uint("bit-rate", "Bit rate",
                                            "The bits a second that the video should keep to, or 0 without advice", 0,
                                            G_MAXUINT, 0, G_PARAM_READABLE | G_PARAM_STATIC_STRINGS),
    };
    g_object_class_install_properties(class, G_N_ELEMENTS(specs), specs);
}

static void mcvideo_sink_class_init(McvideoSinkClass *class) {
    GObjectClass *object_class = G_OBJECT_CLASS(class);
    object_class->set_property = set_property;
    object_class->get_property = get_property;
    object_class->finalize = finalize;
    install_properties(object_class);

    GstElementClass *element_class = GST_ELEMENT_CLASS(class);
    element_class->change_state = change_state;
    gst_element_class_add_pad_template(element_class, track_template(TRACK_VIDEO, GST_PAD_SINK));
    gst_element_class_add_pad_template(element_class, track_template(TRACK_AUDIO, GST_PAD_SINK));
    gst_element_class_set_static_metadata(element_class, "MCVideo sink", "Sink/Network",
                                          "Sends video and sound to a 3GPP MCVideo group", "The mcvideo project");

    class->sends = TRUE;
    class->add_track = add_track;
    class->set_defaults = set_defaults;
    class->wants_media = wants_media;
    class->note_event = note_event;
    class->steer_media = steer_media;
    class->after_event = after_event;
}
