/* Runs the pipeline in its arguments as an app would. It takes commands on standard input, and prints the answer to
 * each and every bus message. The plug-in is compiled in, so that the sanitizers see it too. */
#include <gst/gst.h>
#include <gst/video/video.h>
#include <mcvideo.h>
#include <stdio.h>

void gst_plugin_mcvideo_register(void);

/* While the app has this, it is slow to handle the elements' messages. */
static GMutex busy;

static GstBusSyncReply print_message(G_GNUC_UNUSED GstBus *bus, GstMessage *message, G_GNUC_UNUSED gpointer data) {
    g_autoptr(GError) error = NULL;
    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ELEMENT) {
        g_autofree char *text = gst_structure_to_string(gst_message_get_structure(message));
        g_print("%s\n", text);
        g_mutex_lock(&busy);
        g_mutex_unlock(&busy);
    } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS) {
        g_print("EOS\n");
    } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_STATE_CHANGED && GST_IS_PIPELINE(message->src)) {
        GstState state = GST_STATE_NULL;
        gst_message_parse_state_changed(message, NULL, &state, NULL);
        g_print("%s\n", gst_element_state_get_name(state));
    } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_WARNING) {
        gst_message_parse_warning(message, &error, NULL);
        g_print("WARNING %s\n", error->message);
    } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) {
        gst_message_parse_error(message, &error, NULL);
        g_print("ERROR %s\n", error->message);
    }
    gst_message_unref(message);
    return GST_BUS_DROP;
}

static GstPadProbeReturn print_buffer(GstPad *pad, GstPadProbeInfo *info, G_GNUC_UNUSED gpointer data) {
    GstBuffer *buffer = GST_PAD_PROBE_INFO_BUFFER(info);
    g_print("BUFFER %s %s %" G_GUINT64_FORMAT "\n", GST_OBJECT_NAME(GST_OBJECT_PARENT(pad)),
            GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT) ? "delta" : "key", GST_BUFFER_PTS(buffer));
    return GST_PAD_PROBE_OK;
}

static void print_change(G_GNUC_UNUSED GstObject *pipeline, G_GNUC_UNUSED GstObject *element, GParamSpec *spec,
                         G_GNUC_UNUSED gpointer data) {
    g_print("NOTIFY %s\n", spec->name);
}

/* Its alerts time out soon, as a pipeline has no virtual time. */
static void add_off_network_group(GstElement *element, guint64 config, const char *address) {
    g_autofree char *id = NULL;
    g_object_get(element, "group", &id, NULL);
    mcv_off_network_group group = MCV_INIT(mcv_off_network_group);
    group.id = id;
    group.address = address;
    mcv_config_add_off_network_group(config, &group);
    mcv_config_set_off_network_timer(config, "TFE1", 2000);
}

static void set_client_id(G_GNUC_UNUSED GstElement *element, guint64 config, gpointer id) {
    mcv_config_set(config, MCV_OPT_CLIENT_ID, id);
}

static void free_text(gpointer text, G_GNUC_UNUSED GClosure *closure) {
    g_free(text);
}

static char *set_state(GstElement *element, const char *name) {
    GstState state = GST_STATE_NULL;
    while (state < GST_STATE_PLAYING && !g_str_equal(gst_element_state_get_name(state), name)) {
        state++;
    }
    return g_strdup(gst_element_state_change_return_get_name(gst_element_set_state(element, state)));
}

static char *get_property(GstElement *element, const char *name) {
    GParamSpec *spec = g_object_class_find_property(G_OBJECT_GET_CLASS(element), name);
    if ((spec->flags & G_PARAM_READABLE) == 0) {
        return g_strdup("unreadable");
    }
    g_auto(GValue) value = G_VALUE_INIT;
    g_object_get_property(G_OBJECT(element), name, g_value_init(&value, spec->value_type));
    return gst_value_serialize(&value);
}

/* The words are the element, a verb and its arguments. Returns a new answer. */
static char *obey(GstElement *element, char **words) {
    const char *verb = words[1];
    gboolean done = TRUE;
    if (g_str_equal(verb, "state")) {
        return set_state(element, words[2]);
    }
    if (g_str_equal(verb, "get")) {
        return get_property(element, words[2]);
    }
    if (g_str_equal(verb, "set")) {
        gst_util_set_object_arg(G_OBJECT(element), words[2], words[3]);
    } else if (g_str_equal(verb, "busy")) {
        g_mutex_lock(&busy);
    } else if (g_str_equal(verb, "idle")) {
        g_mutex_unlock(&busy);
    } else if (g_str_equal(verb, "eos")) {
        done = gst_element_send_event(element, gst_event_new_eos());
    } else if (g_str_equal(verb, "key-frame")) {
        done =
            gst_element_send_event(element, gst_video_event_new_upstream_force_key_unit(GST_CLOCK_TIME_NONE, TRUE, 0));
    } else if (g_str_equal(verb, "watch")) {
        g_autoptr(GstPad) pad = gst_element_get_static_pad(element, "sink");
        gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, print_buffer, NULL, NULL);
    } else if (g_str_equal(verb, "configure")) {
        g_signal_connect_data(element, verb, G_CALLBACK(set_client_id), g_strdup(words[2]), free_text, 0);
    } else if (g_str_equal(verb, "off-network")) {
        g_signal_connect_data(element, "configure", G_CALLBACK(add_off_network_group), g_strdup(words[2]), free_text,
                              0);
    } else if (g_str_equal(verb, "set-location")) {
        g_signal_emit_by_name(element, verb, g_ascii_strtod(words[2], NULL), g_ascii_strtod(words[3], NULL), 0.0,
                              &done);
    } else {
        g_signal_emit_by_name(element, verb, &done);
    }
    return g_strdup(done ? "true" : "false");
}

int main(int argc, char **argv) {
    gst_init(&argc, &argv);
    gst_plugin_mcvideo_register();
    g_autoptr(GError) error = NULL;
    GstElement *pipeline = gst_parse_launchv((const char **)argv + 1, &error);
    if (error != NULL) {
        g_print("ERROR %s\n", error->message);
        return 1;
    }
    g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
    gst_bus_set_sync_handler(bus, print_message, NULL, NULL);
    g_signal_connect(pipeline, "deep-notify::emergency", G_CALLBACK(print_change), NULL);
    char line[512];
    while (fgets(line, sizeof line, stdin) != NULL) {
        g_auto(GStrv) words = g_strsplit(g_strchomp(line), " ", 0);
        g_autoptr(GstElement) element = g_str_equal(words[0], "pipeline")
                                            ? gst_object_ref(pipeline)
                                            : gst_bin_get_by_name(GST_BIN(pipeline), words[0]);
        g_autofree char *answer = obey(element, words);
        g_print("ANSWER %s\n", answer);
    }
    gst_element_set_state(pipeline, GST_STATE_NULL);
    gst_object_unref(pipeline);
    g_print("HANDLES %zu\n", mcv_live_handles());
    return 0;
}
