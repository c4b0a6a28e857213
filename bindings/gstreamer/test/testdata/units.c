/* Tests of the two parts of the plug-in that need no pipeline. */
#include "../../backlog.h"
#include "../../playout.h"

#define MEBIBYTE ((gsize)1 << 20U)

/* Each letter is a frame, a second after the last: K a key frame, p another picture, and s sound. */
static void add(Backlog *backlog, const char *letters, gsize size) {
    for (GstClockTime i = 0; letters[i] != '\0'; i++) {
        g_autoptr(GstBuffer) buffer = gst_buffer_new_allocate(NULL, size, NULL);
        if (letters[i] == 'p') {
            GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
        }
        backlog_add(backlog, frame_new(buffer, letters[i] == 's' ? MCV_CODEC_OPUS : MCV_CODEC_H264, i * GST_SECOND));
    }
}

static void expect(Backlog *backlog, const char *letters) {
    g_autoptr(GString) taken = g_string_new(NULL);
    for (Frame *frame = backlog_take(backlog); frame != NULL; frame = backlog_take(backlog)) {
        const char *picture = frame->key ? "K" : "p";
        g_string_append(taken, frame->codec == MCV_CODEC_OPUS ? "s" : picture);
        g_free(frame);
    }
    g_assert_cmpstr(taken->str, ==, letters);
    g_assert_cmpuint(backlog->bytes, ==, 0);
    backlog_clear(backlog);
}

static void test_backlog(void) {
    Backlog backlog = {0};
    add(&backlog, "pspKp", 1);
    expect(&backlog, "sKp");

    add(&backlog, "KpsKpsKps", 1);
    backlog_trim(&backlog, 3 * GST_SECOND);
    expect(&backlog, "KpsKps");

    add(&backlog, "ssssss", 1);
    backlog_trim(&backlog, 2 * GST_SECOND);
    expect(&backlog, "sss");

    add(&backlog, "KpspKp", 1);
    g_free(backlog_take(&backlog));
    backlog_skip_to_key_frame(&backlog);
    expect(&backlog, "sKp");

    /* The fourth frame passes the limit. */
    add(&backlog, "KppppKp", 10 * MEBIBYTE);
    expect(&backlog, "Kp");
}

/* Plays 2 s of frames that come with a delay, and returns how late the last one is. */
static GstClockTimeDiff play(Playout *playout, GstClockTime *pts, GstClockTime delay) {
    GstClockTimeDiff lateness = 0;
    for (int i = 0; i < 50; i++) {
        *pts += 40 * GST_MSECOND;
        GstClockTime time = playout_time(playout, (GstClockTimeDiff)*pts, *pts + delay);
        playout_watch(playout, time, *pts + delay, 200 * GST_MSECOND);
        lateness = GST_CLOCK_DIFF(time, *pts + delay);
    }
    return lateness;
}

static void test_playout(void) {
    Playout playout = {0};
    GstClockTime pts = 0;
    g_assert_cmpint(play(&playout, &pts, GST_SECOND), ==, 0);
    g_assert_cmpint(play(&playout, &pts, 1150 * GST_MSECOND), ==, 150 * GST_MSECOND);

    /* One late frame moves nothing, and a path that stays slower does. */
    playout_watch(&playout, pts, pts + 5 * GST_SECOND, 200 * GST_MSECOND);
    g_assert_cmpint(play(&playout, &pts, GST_SECOND), ==, 0);
    g_assert_cmpint(play(&playout, &pts, 2 * GST_SECOND), ==, 0);

    /* The next stream never begins before the end of the last. */
    GstClockTime last = playout.latest;
    playout_restart(&playout);
    g_assert_cmpuint(playout_time(&playout, 0, GST_SECOND), >, last);
}

int main(int argc, char **argv) {
    gst_init(&argc, &argv);
    test_backlog();
    test_playout();
    return 0;
}
