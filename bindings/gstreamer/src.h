/* mcvideosrc gives a pipeline the video and sound of one sender in a group at a time. */
#ifndef MCVIDEO_SRC_H
#define MCVIDEO_SRC_H

#include "element.h"
#include "playout.h"

/* What the reader has sent down one track. */
typedef struct {
    GstPad *feed;
    mcv_codec codec;
    GstClockTime time;
    gboolean discontinuous;
    gboolean refused; /* downstream wants no more */
} Outlet;

typedef struct {
    McvideoElement parent;

    char *sender;
    guint latency_ms;
    gboolean one_stream;

    mcv_reception reception; /* the one that is asked for or granted */
    mcv_reception unread;    /* the last one that was granted, until the reader has had its last frame */
    gboolean ending;         /* EOS is due, or has been sent */
    GThread *reader;
    gboolean reader_wanted;

    /* Only the reader uses these. */
    Outlet outlets[TRACK_COUNT];
    Playout playout;
} McvideoSrc;

GType mcvideo_src_get_type(void);

/* Returns a new reference to the pad that feeds a track's queue, or NULL. */
GstPad *mcvideo_src_get_feed(McvideoSrc *self, Track track);

#endif
