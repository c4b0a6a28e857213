/* The library's events as bus messages. */
#ifndef MCVIDEO_MESSAGE_H
#define MCVIDEO_MESSAGE_H

#include <gst/gst.h>
#include <mcvideo.h>

/* Returns a new structure named "mcvideo", with the members that the event sets. */
GstStructure *message_of_event(const mcv_event *event);

#endif
