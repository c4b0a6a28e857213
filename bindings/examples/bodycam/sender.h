/* Stands between the encoders, which never wait, and the transmission, which may not exist yet. It keeps the latest
 * sound and video, and writes them on a thread of its own, since a write waits on a narrow link. */
#ifndef BODYCAM_SENDER_H
#define BODYCAM_SENDER_H

#include "common.h"

typedef struct Sender Sender;

/* Keeps that much from before the press. It returns NULL after saying why. */
Sender *sender_new(int64_t before_us);
/* End the transmission or close the client first, so that no write waits. NULL does nothing. */
void sender_free(Sender *sender);

/* Copies a frame, which has `key` set if it is a picture that decodes alone. */
void sender_add(Sender *sender, const mcv_frame *frame);
/* Holding keeps the time before the press while the call is set up, and makes it the next to be written. */
void sender_hold(Sender *sender, bool hold);
/* Writes to a granted transmission from now on, or with 0 to none. */
void sender_send_to(Sender *sender, mcv_transmission transmission);

#endif
