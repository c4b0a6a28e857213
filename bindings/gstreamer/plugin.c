/* The plug-in's entry point. */
#include "sink.h"
#include "src.h"

#ifndef MCVIDEO_VERSION
#define MCVIDEO_VERSION "0"
#endif
#define PACKAGE "mcvideo"

GST_DEBUG_CATEGORY(mcvideo_debug);

static gboolean register_elements(GstPlugin *plugin) {
    GST_DEBUG_CATEGORY_INIT(mcvideo_debug, "mcvideo", 0, "MCVideo client");
    return gst_element_register(plugin, "mcvideosink", GST_RANK_NONE, mcvideo_sink_get_type()) &&
           gst_element_register(plugin, "mcvideosrc", GST_RANK_NONE, mcvideo_src_get_type());
}

/* Older releases of GStreamer refuse a plug-in whose licence is not in their short list, which lacks Apache's. */
#if GST_CHECK_VERSION(1, 20, 0)
#define LICENCE "Apache 2.0"
#else
#define LICENCE GST_LICENSE_UNKNOWN
#endif

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, mcvideo, "3GPP MCVideo client", register_elements,
                  MCVIDEO_VERSION, LICENCE, PACKAGE, "https://github.com/mcvideo/mcvideo")
