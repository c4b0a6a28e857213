#include "reader.h"

#include "session.h"

/* A read that finds nothing returns after this, so that the reader sees a change of state. */
#define READ_MS 100
#define FIRST_CAPACITY (64U << 10U)
/* A track that is this far behind the other gets a gap, so that its sink does not wait for it. */
#define SILENCE (500 * GST_MSECOND)

static void open_outlet(McvideoSrc *self, Track track) {
    Outlet *outlet = &self->outlets[track];
    if (outlet->feed != NULL) {
        return;
    }
    *outlet = (Outlet){.feed = mcvideo_src_get_feed(self, track), .time = GST_CLOCK_TIME_NONE, .discontinuous = TRUE};
    if (outlet->feed != NULL) {
        g_autofree char *id = g_strdup_printf("%s/%s", GST_ELEMENT_NAME(self), track_name(track));
        gst_pad_push_event(outlet->feed, gst_event_new_stream_start(id));
    }
}

static void close_outlet(Outlet *outlet) {
    if (outlet->feed != NULL) {
        /* This makes it forget the stream's events. It stays active, to answer queries. */
        gst_pad_set_active(outlet->feed, FALSE);
        gst_pad_set_active(outlet->feed, TRUE);
        gst_clear_object(&outlet->feed);
    }
}

static void set_codec(Outlet *outlet, mcv_codec codec) {
    if (codec == outlet->codec) {
        return;
    }
    g_autoptr(GstCaps) caps = codec_caps(codec);
    gst_pad_push_event(outlet->feed, gst_event_new_caps(caps));
    if (outlet->codec == MCV_CODEC_NONE) {
        GstSegment segment;
        gst_segment_init(&segment, GST_FORMAT_TIME);
        gst_pad_push_event(outlet->feed, gst_event_new_segment(&segment));
    }
    outlet->codec = codec;
}

/* A gap must follow caps, so a track that has had no frame gets the first codec that downstream takes. */
static void guess_codec(McvideoSrc *self, Track track) {
    Outlet *outlet = &self->outlets[track];
    if (outlet->codec == MCV_CODEC_NONE) {
        GstPadTemplate *template = gst_element_get_pad_template(GST_ELEMENT(self), track_name(track));
        g_autoptr(GstCaps) all = gst_pad_template_get_caps(template);
        g_autoptr(GstCaps) taken = gst_pad_peer_query_caps(outlet->feed, all);
        set_codec(outlet, codec_of_caps(taken, 0));
    }
}

/* Only sound gets gaps: it is never held up behind the video, so when it is behind there is none. */
static void fill_silence(McvideoSrc *self, GstClockTime video_time) {
    Outlet *outlet = &self->outlets[TRACK_AUDIO];
    if (outlet->feed == NULL) {
        return;
    }
    if (!GST_CLOCK_TIME_IS_VALID(outlet->time)) {
        outlet->time = video_time;
    }
    if (video_time < outlet->time + 2 * SILENCE) {
        return;
    }
    guess_codec(self, TRACK_AUDIO);
    GstClockTime end = video_time - SILENCE;
    if (outlet->codec != MCV_CODEC_NONE) {
        gst_pad_push_event(outlet->feed, gst_event_new_gap(MAX(outlet->time, end - SILENCE), SILENCE));
    }
    outlet->time = end;
    outlet->discontinuous = TRUE;
}

static GstClockTime running_time(McvideoSrc *self) {
    GstClockTime now = gst_element_get_current_running_time(GST_ELEMENT(self));
    return GST_CLOCK_TIME_IS_VALID(now) ? now : 0;
}

static void push(McvideoSrc *self, const mcv_frame *frame, GstClockTime latency) {
    Track track = codec_track(frame->codec);
    open_outlet(self, TRACK_VIDEO);
    open_outlet(self, TRACK_AUDIO);
    Outlet *outlet = &self->outlets[track];
    if (outlet->feed == NULL || outlet->refused) {
        return;
    }
    GstClockTime now = running_time(self);
    outlet->time = playout_time(&self->playout, frame->pts_us * GST_USECOND, now);
    if (track == TRACK_VIDEO || self->outlets[TRACK_VIDEO].feed == NULL) {
        playout_watch(&self->playout, outlet->time, now, latency);
    }

    GstBuffer *buffer = gst_buffer_new_allocate(NULL, frame->size, NULL);
    gst_buffer_fill(buffer, 0, frame->data, frame->size);
    GST_BUFFER_PTS(buffer) = outlet->time;
    if (track == TRACK_VIDEO && !frame->key) {
        GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
    }
    if (frame->damaged) {
        GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_CORRUPTED);
    }
    if (outlet->discontinuous || frame->dropped > 0) {
        GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
    }
    outlet->discontinuous = FALSE;
    set_codec(outlet, frame->codec);
    GstFlowReturn flow = gst_pad_push(outlet->feed, buffer);
    outlet->refused = flow <= GST_FLOW_EOS;
    if (flow < GST_FLOW_EOS) {
        GST_ELEMENT_FLOW_ERROR(self, flow);
    }
    if (track == TRACK_VIDEO) {
        fill_silence(self, outlet->time);
    }
}

static gboolean all_refused(McvideoSrc *self) {
    const Outlet *video = &self->outlets[TRACK_VIDEO];
    const Outlet *audio = &self->outlets[TRACK_AUDIO];
    return (video->refused || audio->refused) && (video->refused || video->feed == NULL) &&
           (audio->refused || audio->feed == NULL);
}

/* Pushes the reception's next frame, if one comes in time. Returns FALSE after the last. */
static gboolean read_frame(McvideoSrc *self, mcv_reception reception, GByteArray *room, GstClockTime latency) {
    mcv_frame frame = MCV_INIT(mcv_frame);
    mcv_result result = mcv_reception_read_frame(reception, room->data, room->len, &frame, READ_MS);
    if (result == MCV_ERR_SPACE) {
        g_byte_array_set_size(room, (guint)frame.size);
    } else if (result == MCV_OK) {
        push(self, &frame, latency);
    }
    return result == MCV_OK || result == MCV_ERR_SPACE || result == MCV_ERR_AGAIN;
}

static void begin_stream(McvideoSrc *self) {
    playout_restart(&self->playout);
    self->outlets[TRACK_VIDEO].discontinuous = TRUE;
    self->outlets[TRACK_AUDIO].discontinuous = TRUE;
}

/* Returns whether EOS is due. */
static gboolean read_streams(McvideoSrc *self) {
    McvideoElement *element = &self->parent;
    g_autoptr(GByteArray) room = g_byte_array_set_size(g_byte_array_new(), FIRST_CAPACITY);
    mcv_reception reading = 0;
    MCVIDEO_LOCKED(self);
    while (self->reader_wanted && !self->ending) {
        if (reading == 0 && self->unread == 0) {
            g_cond_wait(&element->changed, &element->lock);
            continue;
        }
        if (reading == 0) {
            reading = self->unread;
            begin_stream(self);
        }
        GstClockTime latency = self->latency_ms * GST_MSECOND;
        g_mutex_unlock(&element->lock);
        gboolean more = read_frame(self, reading, room, latency);
        g_mutex_lock(&element->lock);
        if (all_refused(self) || (!more && self->one_stream && element->playing)) {
            self->ending = TRUE;
            session_steer(element);
        }
        if (!more) {
            self->unread = self->unread == reading ? 0 : self->unread;
            reading = 0;
        }
    }
    return self->reader_wanted;
}

gpointer reader_run(gpointer source) {
    McvideoSrc *self = source;
    self->playout = (Playout){0};
    gboolean send_eos = read_streams(self);
    for (Track track = 0; track < TRACK_COUNT; track++) {
        Outlet *outlet = &self->outlets[track];
        if (send_eos) {
            open_outlet(self, track);
        }
        if (send_eos && outlet->feed != NULL) {
            gst_pad_push_event(outlet->feed, gst_event_new_eos());
        }
        close_outlet(outlet);
        outlet->refused = FALSE;
    }
    return NULL;
}
