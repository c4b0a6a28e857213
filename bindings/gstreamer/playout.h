/* Turns the times of received frames into running times. One offset serves both tracks, so they stay in step. */
#ifndef MCVIDEO_PLAYOUT_H
#define MCVIDEO_PLAYOUT_H

#include <gst/gst.h>

typedef struct {
    gboolean anchored;
    GstClockTimeDiff offset;
    GstClockTime latest; /* of all the times that were given */

    gboolean late;
    GstClockTime late_since;
    GstClockTimeDiff least_lateness;
} Playout;

/* Says that the next frame is of another stream, whose times have another start. */
void playout_restart(Playout *playout);
/* Returns the running time of a frame that has arrived now. */
GstClockTime playout_time(Playout *playout, GstClockTimeDiff pts, GstClockTime now);
/* Moves later frames back once all have missed the latency for a second. A sink would otherwise drop them for as long
 * as the path stays slower. Call it for the frames of one track. */
void playout_watch(Playout *playout, GstClockTime time, GstClockTime now, GstClockTime latency);

#endif
