#include "tracksink.h"

#include <gst/base/gstbasesink.h>

/* An encoder takes the first profile that it can make, and every H.264 decoder has the first of these. Left to itself,
 * x264enc would encode a test picture in 4:4:4, which no call carries. */
#define PREFERRED_VIDEO_CAPS                                                                                           \
    "video/x-h264, profile={constrained-baseline, baseline, main, constrained-high, progressive-high, high}; "         \
    "video/x-h265, profile={main, main-10}"

typedef struct {
    GstBaseSink parent;
    McvideoSink *owner;
    Track track;
    mcv_codec codec;
} McvideoTrackSink;

typedef GstBaseSinkClass McvideoTrackSinkClass;
G_DEFINE_TYPE(McvideoTrackSink, mcvideo_track_sink, GST_TYPE_BASE_SINK)

GstElement *mcvideo_track_sink_new(McvideoSink *owner, Track track) {
    McvideoTrackSink *self = g_object_new(mcvideo_track_sink_get_type(), "name", track_name(track), NULL);
    self->owner = owner;
    self->track = track;
    return GST_ELEMENT(self);
}

static GstCaps *get_caps(GstBaseSink *sink, GstCaps *filter) {
    McvideoTrackSink *self = (McvideoTrackSink *)sink;
    GstPadTemplate *template = gst_element_get_pad_template(GST_ELEMENT(self->owner), track_name(self->track));
    g_autoptr(GstCaps) all = gst_pad_template_get_caps(template);
    g_autoptr(GstCaps) preferred = gst_caps_from_string(self->track == TRACK_VIDEO ? PREFERRED_VIDEO_CAPS : "ANY");
    g_autoptr(GstCaps) caps = gst_caps_intersect_full(preferred, all, GST_CAPS_INTERSECT_FIRST);
    return filter != NULL ? gst_caps_intersect_full(filter, caps, GST_CAPS_INTERSECT_FIRST) : g_steal_pointer(&caps);
}

static gboolean query(GstBaseSink *sink, GstQuery *query) {
    if (GST_QUERY_TYPE(query) != GST_QUERY_ACCEPT_CAPS) {
        return GST_BASE_SINK_CLASS(mcvideo_track_sink_parent_class)->query(sink, query);
    }
    /* Caps that name no profile are taken too. */
    GstCaps *offered = NULL;
    gst_query_parse_accept_caps(query, &offered);
    g_autoptr(GstCaps) common = get_caps(sink, offered);
    gst_query_set_accept_caps_result(query, !gst_caps_is_empty(common));
    return TRUE;
}

static gboolean upstream_is_live(GstBaseSink *sink) {
    g_autoptr(GstQuery) latency = gst_query_new_latency();
    gboolean live = FALSE;
    if (gst_pad_peer_query(GST_BASE_SINK_PAD(sink), latency)) {
        gst_query_parse_latency(latency, &live, NULL, NULL);
    }
    return live;
}

static gboolean set_caps(GstBaseSink *sink, GstCaps *caps) {
    McvideoTrackSink *self = (McvideoTrackSink *)sink;
    self->codec = codec_of_caps(caps, 0);
    /* A file is played by the clock. A camera's frames go at once, since their times keep the tracks in step. */
    gst_base_sink_set_sync(sink, !upstream_is_live(sink));
    return self->codec != MCV_CODEC_NONE;
}

/* Returns the buffer's time on the pipeline's clock, which both tracks share and which a pause does not set back. */
static GstClockTime time_of(GstBaseSink *sink, GstBuffer *buffer) {
    GstClockTime stamp = GST_BUFFER_PTS_IS_VALID(buffer) ? GST_BUFFER_PTS(buffer) : GST_BUFFER_DTS(buffer);
    GstClockTime running = sink->segment.format == GST_FORMAT_TIME
                               ? gst_segment_to_running_time(&sink->segment, GST_FORMAT_TIME, stamp)
                               : GST_CLOCK_TIME_NONE;
    if (GST_CLOCK_TIME_IS_VALID(running)) {
        return gst_element_get_base_time(GST_ELEMENT(sink)) + running;
    }
    g_autoptr(GstClock) clock = gst_element_get_clock(GST_ELEMENT(sink));
    return clock != NULL ? gst_clock_get_time(clock) : gst_util_get_timestamp();
}

static GstFlowReturn render(GstBaseSink *sink, GstBuffer *buffer) {
    McvideoTrackSink *self = (McvideoTrackSink *)sink;
    if (self->codec == MCV_CODEC_NONE) {
        return GST_FLOW_NOT_NEGOTIATED;
    }
    if (gst_buffer_get_size(buffer) > 0) {
        mcvideo_sink_add_frame(self->owner, frame_new(buffer, self->codec, time_of(sink, buffer)));
    }
    return GST_FLOW_OK;
}

static gboolean event(GstBaseSink *sink, GstEvent *event) {
    McvideoTrackSink *self = (McvideoTrackSink *)sink;
    GstEventType type = GST_EVENT_TYPE(event);
    if (type == GST_EVENT_EOS || type == GST_EVENT_FLUSH_STOP || type == GST_EVENT_STREAM_START) {
        mcvideo_sink_set_ended(self->owner, self->track, type == GST_EVENT_EOS);
    }
    return GST_BASE_SINK_CLASS(mcvideo_track_sink_parent_class)->event(sink, event);
}

static void mcvideo_track_sink_init(McvideoTrackSink *self) {
    GstBaseSink *sink = GST_BASE_SINK(self);
    /* No change of state waits for a buffer, so a dead microphone cannot hold up the video. */
    gst_base_sink_set_async_enabled(sink, FALSE);
    gst_base_sink_set_sync(sink, FALSE);
    gst_base_sink_set_last_sample_enabled(sink, FALSE);
}

static void mcvideo_track_sink_class_init(McvideoTrackSinkClass *class) {
    GstElementClass *element_class = GST_ELEMENT_CLASS(class);
    gst_element_class_add_pad_template(element_class,
                                       gst_pad_template_new("sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_CAPS_ANY));
    gst_element_class_set_static_metadata(element_class, "MCVideo track", "Sink", "One track of mcvideosink",
                                          "The mcvideo project");
    class->get_caps = get_caps;
    class->set_caps = set_caps;
    class->query = query;
    class->event = event;
    class->render = render;
}
