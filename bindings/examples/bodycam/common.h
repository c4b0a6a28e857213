/* The log and the clock. */
#ifndef BODYCAM_COMMON_H
#define BODYCAM_COMMON_H

#include <mcvideo.h>

#define SECOND_US INT64_C(1000000)

/* Writes a line to standard error. A device would use its light. */
__attribute__((format(printf, 1, 2))) void say(const char *format, ...);
/* Returns whether a request was taken on, and says why not. */
bool check(const char *doing, mcv_result result);
/* Reads a clock that never goes back. */
int64_t now_us(void);

#endif
