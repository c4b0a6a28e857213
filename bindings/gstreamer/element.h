/* What mcvideosink and mcvideosrc share: a bin with a pad for each track, which owns a client from READY on.
 *
 * Its fields say what the app wants and what the server has given. After each change of either, session_steer makes
 * the requests that bring the two together, so a lost call or permission needs no path of its own. */
#ifndef MCVIDEO_ELEMENT_H
#define MCVIDEO_ELEMENT_H

#include "codec.h"

GST_DEBUG_CATEGORY_EXTERN(mcvideo_debug);
#define GST_CAT_DEFAULT mcvideo_debug

typedef struct {
    GstBin parent;

    /* It guards all below, and the fields of the two subclasses. Nothing that waits for the network, and no code of
     * the app's or of another element's, runs under it. */
    GMutex lock;
    /* It is signalled after each change that a thread may be waiting for. */
    GCond changed;

    char *server;
    char *user;
    char *psi;
    char *group;
    char *settings;
    gboolean prearranged;
    GstPad *pads[TRACK_COUNT];

    gboolean playing;
    gboolean emergency;
    gboolean button_due; /* the client has not been told of the last press or stand-down */
    gboolean has_location;
    mcv_location location;

    mcv_client client;
    GThread *event_thread;
    char *target; /* the group as it was when the client was made */
    mcv_call call;
    gboolean placed; /* the call has been asked for at the present priority */
    gboolean standing_down;
    gboolean alert_unanswered;
    int failed_calls; /* in a row */
    gint64 retry_at;  /* on the monotonic clock */
    char *warning;    /* the last, so that a retry does not repeat it */
    gboolean warning_due;
} McvideoElement;

typedef struct {
    GstBinClass parent;

    /* Adds the child whose pad becomes the track's, under the track's name. Returns it, or NULL after an error. */
    GstElement *(*add_track)(McvideoElement *self, Track track);

    /* These are called under the lock. The first may be NULL. */
    void (*set_defaults)(McvideoElement *self, mcv_config config);
    gboolean (*wants_media)(McvideoElement *self);
    /* Takes note of any event, since a new call may have taken the place of one whose last events are still to come. */
    void (*note_event)(McvideoElement *self, const mcv_event *event);
    /* Asks for a transmission or a reception, or ends it. */
    void (*steer_media)(McvideoElement *self);

    /* Acts on the pipeline after any event, without the lock. It may be NULL. */
    void (*after_event)(McvideoElement *self, const mcv_event *event);
    gboolean sends;
} McvideoElementClass;

GType mcvideo_element_get_type(void);
#define MCVIDEO_ELEMENT(object) ((McvideoElement *)(object))
#define MCVIDEO_ELEMENT_GET_CLASS(object) ((McvideoElementClass *)G_OBJECT_GET_CLASS(object))

/* Returns a new reference to the track's pad, or NULL. It takes the lock. */
GstPad *mcvideo_element_get_pad(McvideoElement *self, Track track);

/* Holds the element's lock until the end of the block. */
#define MCVIDEO_LOCKED(object)                                                                                         \
    G_GNUC_UNUSED g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&MCVIDEO_ELEMENT(object)->lock)

#endif
