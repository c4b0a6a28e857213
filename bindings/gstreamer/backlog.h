/* The frames between a pipeline, which never waits, and a transmission, which may not exist yet. Its video always
 * decodes: what follows a dropped picture is dropped too, up to the next key frame. The caller locks. */
#ifndef MCVIDEO_BACKLOG_H
#define MCVIDEO_BACKLOG_H

#include "codec.h"

typedef struct {
    mcv_codec codec;
    gboolean key; /* it is a picture that decodes alone */
    GstClockTime time;
    gsize size;
    guint8 data[];
} Frame;

typedef struct {
    GQueue frames;
    gsize bytes;
    gboolean decodes; /* the next picture will, even if it is not a key frame */
} Backlog;

/* Copies a buffer, since a hardware encoder has few and stops until it gets them back. Free it with g_free. */
Frame *frame_new(GstBuffer *buffer, mcv_codec codec, GstClockTime time);

/* Takes the frame over. The oldest go when the backlog has more than 32 MiB. */
void backlog_add(Backlog *backlog, Frame *frame);
/* Returns the oldest frame, or NULL. */
Frame *backlog_take(Backlog *backlog);
/* Drops all that is not needed to show the last `span` of time. */
void backlog_trim(Backlog *backlog, GstClockTime span);
/* Drops the pictures before the first key frame, for a viewer who has not had those that were taken. */
void backlog_skip_to_key_frame(Backlog *backlog);
/* Returns the time from the oldest frame to the newest. */
GstClockTime backlog_span(Backlog *backlog);
void backlog_clear(Backlog *backlog);

#endif
