/* An element's client: its life, its emergency and its call. */
#ifndef MCVIDEO_SESSION_H
#define MCVIDEO_SESSION_H

#include "element.h"

/* Makes and starts the client. After a wrong setting it posts an error, and returns FALSE. */
gboolean session_open(McvideoElement *self);
/* Hangs up and frees the client. An emergency stays. */
void session_close(McvideoElement *self);

/* The rest are called under the lock, and none waits. */

/* Makes the requests that are due. */
void session_steer(McvideoElement *self);
/* Presses the button or stands down. Returns whether a client has taken that on. Without one, the next will. */
gboolean session_set_emergency(McvideoElement *self, gboolean on);
gboolean session_set_location(McvideoElement *self, const mcv_location *location);
/* Returns whether a request was taken on, and has a warning posted if not. */
gboolean session_check(McvideoElement *self, const char *request, mcv_result result);
/* Holds the next request back, after the server has refused or ended a transmission or a reception. */
void session_pause(McvideoElement *self);
gboolean session_may_ask(McvideoElement *self);

#endif
