#include "playout.h"

#define PATIENCE GST_SECOND

void playout_restart(Playout *playout) {
    playout->anchored = FALSE;
    playout->late = FALSE;
}

GstClockTime playout_time(Playout *playout, GstClockTimeDiff pts, GstClockTime now) {
    if (!playout->anchored) {
        /* The last stream may have come faster than real time, and a muxer takes no step back. */
        playout->offset = (GstClockTimeDiff)MAX(now, playout->latest + GST_MSECOND) - pts;
        playout->anchored = TRUE;
    }
    GstClockTime time = (GstClockTime)MAX(0, pts + playout->offset);
    playout->latest = MAX(playout->latest, time);
    return time;
}

void playout_watch(Playout *playout, GstClockTime time, GstClockTime now, GstClockTime latency) {
    GstClockTimeDiff lateness = GST_CLOCK_DIFF(time, now);
    if (lateness <= (GstClockTimeDiff)latency) {
        playout->late = FALSE;
        return;
    }
    if (!playout->late) {
        playout->late = TRUE;
        playout->late_since = now;
        playout->least_lateness = lateness;
    }
    playout->least_lateness = MIN(playout->least_lateness, lateness);
    if (now >= playout->late_since + PATIENCE) {
        playout->offset += playout->least_lateness;
        playout->late = FALSE;
    }
}
