/* The library's codecs as GStreamer's caps. */
#ifndef MCVIDEO_CODEC_H
#define MCVIDEO_CODEC_H

#include <gst/gst.h>
#include <mcvideo.h>

typedef enum { TRACK_VIDEO, TRACK_AUDIO, TRACK_COUNT } Track;

/* Returns the name of the track's pad. */
const char *track_name(Track track);
/* Returns the template of the track's pad, which has all its codecs. */
GstPadTemplate *track_template(Track track, GstPadDirection direction);

Track codec_track(mcv_codec codec);
/* Returns the name that settings use. */
const char *codec_name(mcv_codec codec);
/* Returns new, fixed caps. */
GstCaps *codec_caps(mcv_codec codec);
/* Returns the codec of one of the caps' structures, or MCV_CODEC_NONE. */
mcv_codec codec_of_caps(const GstCaps *caps, guint index);
/* Returns a new list of the names of the caps' codecs, with commas between. */
char *codec_names(const GstCaps *caps);

#endif
