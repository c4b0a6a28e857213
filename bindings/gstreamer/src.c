#include "src.h"

#include <gst/video/video.h>

#include "reader.h"
#include "session.h"

#define DEFAULT_LATENCY_MS 200
/* Each track has a queue, so that a sink which waits for its clock does not hold up the other track. It is deep since a
 * camera may begin with many seconds from before its button, whose sound comes far ahead of the video. */
#define QUEUE_BUFFERS 3000U
#define QUEUE_BYTES (16U << 20U)
#define FEED_KEY "mcvideo-feed"

typedef McvideoElementClass McvideoSrcClass;
G_DEFINE_TYPE(McvideoSrc, mcvideo_src, mcvideo_element_get_type())

enum { PROP_SENDER = 1, PROP_LATENCY, PROP_ONE_STREAM };

/* ---- The reception ---- */

static gboolean wants_media(McvideoElement *element) {
    return element->playing && !((McvideoSrc *)element)->ending;
}

/* A reception that has begun unasked has had its grant already, so no event would start the reader. */
static gboolean is_granted(mcv_reception reception) {
    return mcv_reception_wait(reception, 0) == MCV_OK;
}

static void receive_oldest(McvideoSrc *self) {
    McvideoElement *element = &self->parent;
    const mcv_call_info *call = NULL;
    if (mcv_call_get_info(element->call, &call) != MCV_OK) {
        return;
    }
    for (size_t i = 0; i < call->senders.count; i++) {
        const char *user = call->senders.items[i];
        if (self->sender != NULL && !g_str_equal(self->sender, user)) {
            continue;
        }
        if (!session_check(element, "receive", mcv_call_receive(element->call, user, &self->reception))) {
            session_pause(element);
        } else if (is_granted(self->reception)) {
            self->unread = self->reception;
        }
        break;
    }
    mcv_free(call);
}

static void end_reception(McvideoSrc *self) {
    if (self->reception != 0) {
        mcv_reception_end(self->reception);
        self->reception = 0;
    }
}

static void steer_media(McvideoElement *element) {
    McvideoSrc *self = (McvideoSrc *)element;
    if (!wants_media(element) || element->call == 0) {
        end_reception(self);
    } else if (self->reception == 0 && session_may_ask(element)) {
        receive_oldest(self);
    }
}

static void note_event(McvideoElement *element, const mcv_event *event) {
    McvideoSrc *self = (McvideoSrc *)element;
    if (event->kind != MCV_EVENT_RECEPTION || event->state == MCV_STATE_REQUESTED) {
        return;
    }
    if (event->state == MCV_STATE_GRANTED && event->call == element->call) {
        /* In an emergency every stream comes unasked. One may be taken, and the others would only fill the link. */
        steer_media(element);
        if (event->reception == self->reception) {
            self->unread = self->reception;
        } else {
            mcv_reception_end(event->reception);
        }
    } else if (event->reception == self->reception) {
        self->reception = 0;
        if (event->error != MCV_OK) {
            session_pause(element);
        }
    }
}

/* ---- The pads ---- */

static gboolean on_upstream_event(GstPad *feed, G_GNUC_UNUSED GstObject *parent, GstEvent *event) {
    McvideoSrc *self = gst_pad_get_element_private(feed);
    gboolean wants_key_frame = gst_video_event_is_force_key_unit(event);
    gboolean informs = GST_EVENT_TYPE(event) == GST_EVENT_LATENCY || GST_EVENT_TYPE(event) == GST_EVENT_RECONFIGURE;
    gst_event_unref(event);
    if (!wants_key_frame) {
        return informs;
    }
    MCVIDEO_LOCKED(self);
    return self->reception != 0 && mcv_reception_request_key_frame(self->reception) == MCV_OK;
}

static gboolean on_query(GstPad *feed, GstObject *parent, GstQuery *query) {
    McvideoSrc *self = gst_pad_get_element_private(feed);
    if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY) {
        return GST_QUERY_TYPE(query) == GST_QUERY_CAPS && gst_pad_query_default(feed, parent, query);
    }
    MCVIDEO_LOCKED(self);
    gst_query_set_latency(query, TRUE, self->latency_ms * GST_MSECOND, GST_CLOCK_TIME_NONE);
    return TRUE;
}

static GstElement *add_track(McvideoElement *element, Track track) {
    GstElement *queue = gst_element_factory_make("queue", track_name(track));
    if (queue == NULL) {
        GST_ELEMENT_ERROR(element, CORE, MISSING_PLUGIN, ("GStreamer's element \"queue\" is missing"), (NULL));
        return NULL;
    }
    g_object_set(queue, "max-size-buffers", QUEUE_BUFFERS, "max-size-bytes", QUEUE_BYTES, "max-size-time", (guint64)0,
                 NULL);
    gst_bin_add(GST_BIN(element), queue);
    GstPad *feed =
        gst_pad_new_from_template(gst_element_get_pad_template(GST_ELEMENT(element), track_name(track)), "feed");
    gst_pad_set_element_private(feed, element);
    gst_pad_set_event_function(feed, on_upstream_event);
    gst_pad_set_query_function(feed, on_query);
    gst_pad_set_active(feed, TRUE);
    g_autoptr(GstPad) sink = gst_element_get_static_pad(queue, "sink");
    gst_pad_link_full(feed, sink, GST_PAD_LINK_CHECK_NOTHING);
    g_object_set_data_full(G_OBJECT(queue), FEED_KEY, gst_object_ref_sink(feed), gst_object_unref);
    return queue;
}

GstPad *mcvideo_src_get_feed(McvideoSrc *self, Track track) {
    g_autoptr(GstElement) queue = gst_bin_get_by_name(GST_BIN(self), track_name(track));
    return queue != NULL ? gst_object_ref(g_object_get_data(G_OBJECT(queue), FEED_KEY)) : NULL;
}

/* ---- The element ---- */

static gboolean send_event(GstElement *element, GstEvent *event) {
    McvideoSrc *self = (McvideoSrc *)element;
    if (GST_EVENT_TYPE(event) != GST_EVENT_EOS) {
        return GST_ELEMENT_CLASS(mcvideo_src_parent_class)->send_event(element, event);
    }
    gst_event_unref(event);
    MCVIDEO_LOCKED(self);
    self->ending = TRUE;
    session_steer(&self->parent);
    return TRUE;
}

static void start_reader(McvideoSrc *self) {
    MCVIDEO_LOCKED(self);
    if (self->reader == NULL) {
        self->ending = FALSE;
        self->unread = 0;
        self->reader_wanted = TRUE;
        self->reader = g_thread_new("mcvideo-reader", reader_run, self);
    }
}

static void stop_reader(McvideoSrc *self) {
    g_mutex_lock(&self->parent.lock);
    GThread *reader = g_steal_pointer(&self->reader);
    self->reader_wanted = FALSE;
    g_cond_broadcast(&self->parent.changed);
    g_mutex_unlock(&self->parent.lock);
    if (reader != NULL) {
        g_thread_join(reader);
    }
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange transition) {
    McvideoSrc *self = (McvideoSrc *)element;
    GstStateChangeReturn result = GST_ELEMENT_CLASS(mcvideo_src_parent_class)->change_state(element, transition);
    GstState next = GST_STATE_TRANSITION_NEXT(transition);
    /* The queues have been stopped by now, so the reader is not waiting on a full one. */
    if (next <= GST_STATE_READY) {
        stop_reader(self);
    }
    if (result == GST_STATE_CHANGE_FAILURE || next != GST_STATE_PAUSED) {
        return result;
    }
    start_reader(self);
    return GST_STATE_CHANGE_NO_PREROLL;
}

static void set_property(GObject *object, guint id, const GValue *value, GParamSpec *spec) {
    McvideoSrc *self = (McvideoSrc *)object;
    MCVIDEO_LOCKED(self);
    switch (id) {
    case PROP_SENDER:
        g_free(self->sender);
        self->sender = g_value_dup_string(value);
        end_reception(self);
        session_steer(&self->parent);
        break;
    case PROP_LATENCY:
        self->latency_ms = g_value_get_uint(value);
        break;
    case PROP_ONE_STREAM:
        self->one_stream = g_value_get_boolean(value);
        break;
    default:
        G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
    }
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec) {
    McvideoSrc *self = (McvideoSrc *)object;
    MCVIDEO_LOCKED(self);
    switch (id) {
    case PROP_SENDER:
        g_value_set_string(value, self->sender);
        break;
    case PROP_LATENCY:
        g_value_set_uint(value, self->latency_ms);
        break;
    case PROP_ONE_STREAM:
        g_value_set_boolean(value, self->one_stream);
        break;
    default:
        G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
    }
}

static void finalize(GObject *object) {
    g_free(((McvideoSrc *)object)->sender);
    G_OBJECT_CLASS(mcvideo_src_parent_class)->finalize(object);
}

static void mcvideo_src_init(McvideoSrc *self) {
    self->latency_ms = DEFAULT_LATENCY_MS;
    GST_OBJECT_FLAG_SET(self, GST_ELEMENT_FLAG_SOURCE);
}

static void install_properties(GObjectClass *class) {
    const GParamFlags both = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS;
    GParamSpec *specs[] = {
        [PROP_SENDER] = g_param_spec_string("sender", "Sender", "The user to watch, if not whoever began to send first",
                                            NULL, both | GST_PARAM_MUTABLE_PLAYING),
        [PROP_LATENCY] = g_param_spec_uint("latency", "Latency", "Milliseconds by which a frame may be late", 0, 60000,
                                           DEFAULT_LATENCY_MS, both),
        [PROP_ONE_STREAM] = g_param_spec_boolean(
            "one-stream", "One stream", "Send EOS after the first stream, and do not wait for another", FALSE, both),
    };
    g_object_class_install_properties(class, G_N_ELEMENTS(specs), specs);
}

static void mcvideo_src_class_init(McvideoSrcClass *class) {
    GObjectClass *object_class = G_OBJECT_CLASS(class);
    object_class->set_property = set_property;
    object_class->get_property = get_property;
    object_class->finalize = finalize;
    install_properties(object_class);

    GstElementClass *element_class = GST_ELEMENT_CLASS(class);
    element_class->change_state = change_state;
    element_class->send_event = send_event;
    gst_element_class_add_pad_template(element_class, track_template(TRACK_VIDEO, GST_PAD_SRC));
    gst_element_class_add_pad_template(element_class, track_template(TRACK_AUDIO, GST_PAD_SRC));
    gst_element_class_set_static_metadata(element_class, "MCVideo source", "Source/Network",
                                          "Receives video and sound from a 3GPP MCVideo group", "The mcvideo project");

    class->add_track = add_track;
    class->wants_media = wants_media;
    class->note_event = note_event;
    class->steer_media = steer_media;
}
