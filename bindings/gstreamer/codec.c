#include "codec.h"

#define H264_CAPS "video/x-h264, stream-format=byte-stream, alignment=au"
#define H265_CAPS "video/x-h265, stream-format=byte-stream, alignment=au"
#define AMR_WB_CAPS "audio/AMR-WB, rate=16000, channels=1"
#define OPUS_CAPS "audio/x-opus, channel-mapping-family=0"

static const struct {
    const char *name;
    const char *media_type;
    const char *caps;
} codecs[] = {
    [MCV_CODEC_NONE] = {"", "", "EMPTY"},
    [MCV_CODEC_H264] = {"H264", "video/x-h264", H264_CAPS},
    [MCV_CODEC_H265] = {"H265", "video/x-h265", H265_CAPS},
    [MCV_CODEC_AMR_WB] = {"AMR-WB", "audio/AMR-WB", AMR_WB_CAPS},
    /* RTP does not say how many channels Opus has, and a stereo decoder takes both kinds. */
    [MCV_CODEC_OPUS] = {"opus", "audio/x-opus", OPUS_CAPS ", rate=48000, channels=2"},
};

/* A later library may have codecs that the elements do not offer. */
static mcv_codec known(mcv_codec codec) {
    return (size_t)codec < G_N_ELEMENTS(codecs) ? codec : MCV_CODEC_NONE;
}

const char *track_name(Track track) {
    return track == TRACK_VIDEO ? "video" : "audio";
}

GstPadTemplate *track_template(Track track, GstPadDirection direction) {
    g_autoptr(GstCaps) caps =
        gst_caps_from_string(track == TRACK_VIDEO ? H264_CAPS "; " H265_CAPS : AMR_WB_CAPS "; " OPUS_CAPS);
    GST_MINI_OBJECT_FLAG_SET(caps, GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
    return gst_pad_template_new(track_name(track), direction, GST_PAD_REQUEST, caps);
}

Track codec_track(mcv_codec codec) {
    return g_str_has_prefix(codecs[known(codec)].media_type, "video/") ? TRACK_VIDEO : TRACK_AUDIO;
}

const char *codec_name(mcv_codec codec) {
    return codecs[known(codec)].name;
}

GstCaps *codec_caps(mcv_codec codec) {
    return gst_caps_from_string(codecs[known(codec)].caps);
}

mcv_codec codec_of_caps(const GstCaps *caps, guint index) {
    if (index >= gst_caps_get_size(caps)) {
        return MCV_CODEC_NONE;
    }
    for (size_t codec = 1; codec < G_N_ELEMENTS(codecs); codec++) {
        if (gst_structure_has_name(gst_caps_get_structure(caps, index), codecs[codec].media_type)) {
            return (mcv_codec)codec;
        }
    }
    return MCV_CODEC_NONE;
}

char *codec_names(const GstCaps *caps) {
    GString *names = g_string_new(NULL);
    gboolean listed[G_N_ELEMENTS(codecs)] = {[MCV_CODEC_NONE] = TRUE};
    for (guint i = 0; i < gst_caps_get_size(caps); i++) {
        mcv_codec codec = codec_of_caps(caps, i);
        if (!listed[codec]) {
            g_string_append_printf(names, "%s%s", names->len > 0 ? "," : "", codec_name(codec));
        }
        listed[codec] = TRUE;
    }
    return g_string_free(names, FALSE);
}
