/* The thread of mcvideosrc that turns frames into buffers. */
#ifndef MCVIDEO_READER_H
#define MCVIDEO_READER_H

#include "src.h"

/* Runs until the source no longer wants it, or has sent EOS. */
gpointer reader_run(gpointer source);

#endif
