/* The property `settings`. */
#ifndef MCVIDEO_SETTINGS_H
#define MCVIDEO_SETTINGS_H

#include <gst/gst.h>
#include <mcvideo.h>

/* Applies words of the form NAME=VALUE or NAME-file=PATH, which are quoted as in a shell. `settings` may be NULL.
 * Returns NULL, or else a new text that names the fault and repeats no value. */
char *settings_apply(mcv_config config, const char *settings);

#endif
