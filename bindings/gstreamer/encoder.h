/* The video encoder whose bit rate follows the library's advice. */
#ifndef MCVIDEO_ENCODER_H
#define MCVIDEO_ENCODER_H

#include <gst/gst.h>

typedef struct {
    GstElement *element; /* NULL while none is driven */
    GParamSpec *property;
    guint unit;       /* the bits a second that 1 stands for */
    guint64 own_rate; /* in that unit, as the app had set it */
} Encoder;

/* Takes the element of that name in the pad's pipeline, or with NULL the encoder that feeds the pad and nothing else.
 * A unit of 0 is read from the property's description. Returns NULL, or a new text that says why it cannot be driven.
 * A pipeline that has no encoder, as for a camera that encodes by itself, is no fault. */
char *encoder_take(Encoder *encoder, GstPad *pad, const char *name, guint unit);
/* Sets the rate, but never above the app's own. */
void encoder_follow(Encoder *encoder, guint bits_per_second);
/* Gives the encoder its own rate back. */
void encoder_release(Encoder *encoder);

#endif
