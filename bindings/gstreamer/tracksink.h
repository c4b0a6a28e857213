/* The child of mcvideosink that takes one track's buffers. */
#ifndef MCVIDEO_TRACKSINK_H
#define MCVIDEO_TRACKSINK_H

#include "sink.h"

GstElement *mcvideo_track_sink_new(McvideoSink *owner, Track track);

#endif
