#include "encoder.h"

#include <string.h>

/* This bounds the search, which a loop in the pipeline would not let end. */
#define MAX_HOPS 64

static gboolean is_encoder(GstElement *element) {
    const char *class = gst_element_get_metadata(element, GST_ELEMENT_METADATA_KLASS);
    return class != NULL && strstr(class, "Encoder") != NULL;
}

/* Returns the pad whose peer is next upstream of a source pad, through an element or the wall of a bin. The search
 * ends at a tee, since the other branch may be a recording that must keep its quality. */
static GstPad *step_upstream(GstPad *source) {
    if (GST_IS_PROXY_PAD(source)) {
        return GST_PAD(gst_proxy_pad_get_internal(GST_PROXY_PAD(source)));
    }
    g_autoptr(GstElement) element = gst_pad_get_parent_element(source);
    if (element == NULL) {
        return NULL;
    }
    GST_OBJECT_LOCK(element);
    GstPad *sink =
        element->numsrcpads == 1 && element->numsinkpads == 1 ? gst_object_ref(element->sinkpads->data) : NULL;
    GST_OBJECT_UNLOCK(element);
    return sink;
}

static GstElement *find_upstream(GstPad *pad) {
    g_autoptr(GstPad) sink = gst_object_ref(pad);
    for (int hop = 0; hop < MAX_HOPS && sink != NULL; hop++) {
        g_autoptr(GstPad) source = gst_pad_get_peer(sink);
        if (source == NULL) {
            break;
        }
        g_autoptr(GstElement) element = GST_IS_PROXY_PAD(source) ? NULL : gst_pad_get_parent_element(source);
        if (element != NULL && is_encoder(element)) {
            return g_steal_pointer(&element);
        }
        gst_object_unref(sink);
        sink = step_upstream(source);
    }
    return NULL;
}

static GstElement *find_by_name(GstPad *pad, const char *name) {
    g_autoptr(GstElement) owner = gst_pad_get_parent_element(pad);
    return owner != NULL ? gst_bin_get_by_name_recurse_up(GST_BIN(owner), name) : NULL;
}

static GParamSpec *rate_property(GstElement *element) {
    static const char *const names[] = {"bitrate", "target-bitrate", "bps"};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        GParamSpec *spec = g_object_class_find_property(G_OBJECT_GET_CLASS(element), names[i]);
        if (spec != NULL && (spec->flags & G_PARAM_READWRITE) == G_PARAM_READWRITE &&
            g_value_type_transformable(G_TYPE_UINT64, spec->value_type) &&
            g_value_type_transformable(spec->value_type, G_TYPE_UINT64)) {
            return spec;
        }
    }
    return NULL;
}

/* Encoders differ by a factor of 1,000 under one name, and only the description tells. Returns 0 if it does not. */
static guint described_unit(GParamSpec *spec) {
    const char *blurb = g_param_spec_get_blurb(spec);
    if (blurb != NULL && g_regex_match_simple("kbit|kbps|kb/s|kilobit", blurb, G_REGEX_CASELESS, 0)) {
        return 1000;
    }
    return blurb != NULL && g_regex_match_simple("\\b(bits?( per |/)s|bps)", blurb, G_REGEX_CASELESS, 0) ? 1 : 0;
}

char *encoder_take(Encoder *encoder, GstPad *pad, const char *name, guint unit) {
    g_autoptr(GstElement) element = name != NULL ? find_by_name(pad, name) : find_upstream(pad);
    if (element == NULL) {
        return name != NULL ? g_strdup_printf("the pipeline has no element \"%s\"", name) : NULL;
    }
    encoder->property = rate_property(element);
    if (encoder->property == NULL) {
        return g_strdup_printf("%s has no property bitrate, target-bitrate or bps", GST_ELEMENT_NAME(element));
    }
    encoder->unit = unit != 0 ? unit : described_unit(encoder->property);
    if (encoder->unit == 0) {
        return g_strdup_printf("%s does not say what unit its %s has: set encoder-unit", GST_ELEMENT_NAME(element),
                               encoder->property->name);
    }
    g_auto(GValue) rate = G_VALUE_INIT;
    g_object_get_property(G_OBJECT(element), encoder->property->name, g_value_init(&rate, G_TYPE_UINT64));
    encoder->own_rate = g_value_get_uint64(&rate);
    encoder->element = g_steal_pointer(&element);
    return NULL;
}

static void set_rate(Encoder *encoder, guint64 rate) {
    g_auto(GValue) wide = G_VALUE_INIT;
    g_auto(GValue) value = G_VALUE_INIT;
    g_value_set_uint64(g_value_init(&wide, G_TYPE_UINT64), rate);
    g_value_transform(&wide, g_value_init(&value, encoder->property->value_type));
    g_param_value_validate(encoder->property, &value); /* this moves it into the property's range */
    g_object_set_property(G_OBJECT(encoder->element), encoder->property->name, &value);
}

void encoder_follow(Encoder *encoder, guint bits_per_second) {
    if (encoder->element == NULL) {
        return;
    }
    guint64 rate = MAX(1, bits_per_second / encoder->unit);
    /* An own rate of 0 leaves the choice to the encoder. */
    set_rate(encoder, encoder->own_rate > 0 ? MIN(rate, encoder->own_rate) : rate);
}

void encoder_release(Encoder *encoder) {
    if (encoder->element != NULL) {
        set_rate(encoder, encoder->own_rate);
        gst_clear_object(&encoder->element);
    }
}
