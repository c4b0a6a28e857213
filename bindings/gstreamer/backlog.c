#include "backlog.h"

#define MAX_BYTES ((gsize)32 << 20U)

static gboolean is_picture(const Frame *frame) {
    return codec_track(frame->codec) == TRACK_VIDEO;
}

static gsize cost(const Frame *frame) {
    return sizeof(GList) + sizeof(Frame) + frame->size;
}

Frame *frame_new(GstBuffer *buffer, mcv_codec codec, GstClockTime time) {
    gsize size = gst_buffer_get_size(buffer);
    Frame *frame = g_malloc(sizeof(Frame) + size);
    frame->codec = codec;
    frame->key = is_picture(frame) && !GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
    frame->time = time;
    frame->size = gst_buffer_extract(buffer, 0, frame->data, size);
    return frame;
}

static void drop(Backlog *backlog, GList *link) {
    backlog->bytes -= cost(link->data);
    g_free(link->data);
    g_queue_delete_link(&backlog->frames, link);
}

void backlog_skip_to_key_frame(Backlog *backlog) {
    for (GList *link = backlog->frames.head; link != NULL;) {
        GList *next = link->next;
        const Frame *frame = link->data;
        if (frame->key) {
            return;
        }
        if (is_picture(frame)) {
            drop(backlog, link);
        }
        link = next;
    }
    backlog->decodes = FALSE;
}

void backlog_add(Backlog *backlog, Frame *frame) {
    if (is_picture(frame) && !frame->key && !backlog->decodes) {
        g_free(frame);
        return;
    }
    backlog->decodes = backlog->decodes || frame->key;
    backlog->bytes += cost(frame);
    g_queue_push_tail(&backlog->frames, frame);
    while (backlog->bytes > MAX_BYTES) {
        gboolean was_picture = is_picture(g_queue_peek_head(&backlog->frames));
        drop(backlog, backlog->frames.head);
        if (was_picture) {
            backlog_skip_to_key_frame(backlog);
        }
    }
}

Frame *backlog_take(Backlog *backlog) {
    Frame *frame = g_queue_pop_head(&backlog->frames);
    if (frame != NULL) {
        backlog->bytes -= cost(frame);
    }
    return frame;
}

/* Returns how much older a frame is than the newest. */
static GstClockTime age(Backlog *backlog, const Frame *frame) {
    const Frame *newest = g_queue_peek_tail(&backlog->frames);
    return newest->time > frame->time ? newest->time - frame->time : 0;
}

void backlog_trim(Backlog *backlog, GstClockTime span) {
    /* The last key frame that is old enough becomes the first frame. */
    GList *start = backlog->frames.head;
    for (GList *link = start; link != NULL && age(backlog, link->data) >= span; link = link->next) {
        const Frame *frame = link->data;
        if (frame->key) {
            start = link;
        }
    }
    while (backlog->frames.head != start) {
        drop(backlog, backlog->frames.head);
    }
    /* Sound needs nothing that came before it. */
    const Frame *oldest = g_queue_peek_head(&backlog->frames);
    while (oldest != NULL && !is_picture(oldest) && age(backlog, oldest) > span) {
        drop(backlog, backlog->frames.head);
        oldest = g_queue_peek_head(&backlog->frames);
    }
}

GstClockTime backlog_span(Backlog *backlog) {
    return g_queue_is_empty(&backlog->frames) ? 0 : age(backlog, g_queue_peek_head(&backlog->frames));
}

void backlog_clear(Backlog *backlog) {
    g_queue_clear_full(&backlog->frames, g_free);
    backlog->bytes = 0;
    backlog->decodes = FALSE;
}
