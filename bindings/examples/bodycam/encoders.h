/* Stands in for a device's encoders, by repeating an H.264 file and an AMR-WB file in real time. It cannot encode anew,
 * so it answers a request for a key frame by skipping to the next, and keeps to a bit rate by playing more slowly. A
 * real speech encoder keeps to the `audio_modes` of mcv_call_get_info. */
#ifndef BODYCAM_ENCODERS_H
#define BODYCAM_ENCODERS_H

#include "common.h"

typedef struct Encoders Encoders;

/* `audio` may be "". It returns NULL after saying why. */
Encoders *encoders_open(const char *video, const char *audio);
void encoders_close(Encoders *encoders);

/* Returns the time until the next frame. */
int encoders_wait_ms(const Encoders *encoders);
/* Lends a frame that is due, if there is one. Sound and video are timed by one clock, which keeps them in step. */
bool encoders_read(Encoders *encoders, mcv_frame *frame);

void encoders_force_key_frame(Encoders *encoders);
/* 0 is the encoder's own choice. */
void encoders_set_bit_rate(Encoders *encoders, int bits_per_second);

#endif
