/* mcvideosink sends a pipeline's video and sound to a group. */
#ifndef MCVIDEO_SINK_H
#define MCVIDEO_SINK_H

#include "backlog.h"
#include "element.h"

typedef struct McvideoSink McvideoSink;
GType mcvideo_sink_get_type(void);

/* The children call these from their streaming threads. */

/* Takes the frame over, and does not wait. */
void mcvideo_sink_add_frame(McvideoSink *self, Frame *frame);
/* Notes whether a track's stream has ended. After the last, it gives the backlog a second to go out. */
void mcvideo_sink_set_ended(McvideoSink *self, Track track, gboolean ended);

#endif
