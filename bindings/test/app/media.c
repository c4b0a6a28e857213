#include "harness.h"

typedef struct pair {
    mcv_client camera, console;
    mcv_call sending, viewing;
    mcv_transmission transmission;
    mcv_stream stream;
    mcv_reception reception;
} pair;

static void begin_turn(pair *p) {
    p->transmission = transmit(p->camera, p->sending);
    const mcv_event *event = await(p->console, MCV_EVENT_STREAM, MCV_STATE_AVAILABLE);
    p->stream = event->stream;
    OK(mcv_free(event));
    OK(mcv_stream_request(p->stream, 0, &p->reception));
    OK(mcv_reception_wait(p->reception, patience_ms));
}

static pair connect_pair(void) {
    pair p = {.camera = go_online(config_for(CAMERA)), .console = go_online(config_for(CONSOLE))};
    p.viewing = join(p.console);
    p.sending = join(p.camera);
    begin_turn(&p);
    return p;
}

static void free_pair(const pair *p) {
    OK(mcv_client_free(p->camera));
    OK(mcv_client_free(p->console));
}

/* Waits until the console has a whole picture, and does not read it. */
static void await_picture(const pair *p) {
    mcv_frame got = MCV_INIT(mcv_frame);
    GIVES(MCV_ERR_SPACE, mcv_reception_read_frame(p->reception, NULL, 0, &got, patience_ms));
    CHECK(got.size == input("picture").size && got.data == NULL);
}

static void end_turn(const pair *p) {
    OK(mcv_transmission_finish(p->transmission, patience_ms));
    pass(p->camera, MCV_EVENT_TRANSMISSION, MCV_STATE_ENDED);
    for (int ends = 0; ends < 2;) {
        const mcv_event *event = NULL;
        OK(mcv_client_next_event(p->console, &event, patience_ms));
        ends += event->state == MCV_STATE_ENDED;
        OK(mcv_free(event));
    }
}

static void check_infos(const pair *p) {
    const mcv_call_info *call = NULL;
    OK(mcv_call_get_info(p->viewing, &call));
    CHECK(call->kind == MCV_CALL_CHAT && call->stage == MCV_STAGE_ESTABLISHED && call->transmission == 0);
    CHECK(call->video_codec == MCV_CODEC_H264 && call->audio_codec == MCV_CODEC_AMR_WB && call->audio_modes != 0);
    CHECK(call->format_count >= 2 && call->formats[0]->is_video && call->formats[0]->level == call->video_level);
    CHECK(call->stream_count == 1 && call->streams[0] == p->stream && call->senders.count == 1);
    SAME(call->senders.items[0], CAMERA);
    SAME(call->group, FIRE);
    OK(mcv_free(call));

    const mcv_stream_info *stream = NULL;
    OK(mcv_stream_get_info(p->stream, &stream));
    CHECK(stream->call == p->viewing && stream->reception == p->reception);
    SAME(stream->user, CAMERA);
    OK(mcv_free(stream));

    const mcv_transmission_info *sent = NULL;
    const mcv_reception_info *received = NULL;
    OK(mcv_transmission_get_info(p->transmission, &sent));
    OK(mcv_reception_get_info(p->reception, &received));
    CHECK(sent->call == p->sending && sent->video->frames == 1 && sent->audio->frames == 1 && sent->failure == NULL);
    CHECK(received->call == p->viewing && received->stream == p->stream && received->video->frames == 1);
    CHECK(received->video->bytes > (int64_t)input("picture").size / 2 && received->audio->packets == 1);
    OK(mcv_free(sent));
    OK(mcv_free(received));
}

void frames(void) {
    static char buffer[1 << 16];
    pair p = connect_pair();
    mcv_frame got = MCV_INIT(mcv_frame);
    GIVES(MCV_ERR_AGAIN, mcv_reception_read_frame(p.reception, buffer, sizeof buffer, &got, 0));
    GIVES(MCV_ERR_AGAIN, mcv_transmission_wait_done(p.transmission, 0));
    mcv_reception same = 0;
    OK(mcv_call_receive(p.viewing, CAMERA, &same));
    CHECK(same == p.reception);

    mcv_frame frame = picture(0);
    frame.rotation = 90;
    frame.back_camera = true;
    OK(mcv_transmission_write_frame(p.transmission, &frame));
    await_picture(&p);
    GIVES(MCV_ERR_SPACE, mcv_reception_read_frame(p.reception, buffer, frame.size - 1, &got, 0));
    OK(mcv_reception_read_frame(p.reception, buffer, frame.size, &got, 0));
    CHECK(got.data == buffer && got.size == frame.size && memcmp(buffer, frame.data, frame.size) == 0);
    CHECK(got.codec == MCV_CODEC_H264 && got.key && got.rotation == 90 && got.back_camera && !got.flip);

    /* This is in memory that cannot be written to. */
    static const unsigned char speech[18] = {0x04, 1, 2, 3};
    mcv_frame sound = MCV_INIT(mcv_frame);
    sound.codec = MCV_CODEC_AMR_WB;
    sound.data = speech;
    sound.size = sizeof speech;
    OK(mcv_transmission_write_frame(p.transmission, &sound));
    OK(mcv_reception_read_frame(p.reception, buffer, sizeof buffer, &got, patience_ms));
    CHECK(got.codec == MCV_CODEC_AMR_WB && got.size == sizeof speech && memcmp(buffer, speech, sizeof speech) == 0);
    check_infos(&p);

    sound.size = 3;
    GIVES(MCV_ERR_BAD_FRAME, mcv_transmission_write_frame(p.transmission, &sound));
    OK(mcv_reception_request_key_frame(p.reception));
    const mcv_event *event = await(p.camera, MCV_EVENT_KEY_FRAME_WANTED, MCV_STATE_NONE);
    CHECK(event->transmission == p.transmission);
    OK(mcv_free(event));

    /* A reader that is behind the events still gets the last picture. */
    frame = picture(40000);
    OK(mcv_transmission_write_frame(p.transmission, &frame));
    await_picture(&p);
    end_turn(&p);
    OK(mcv_transmission_wait_done(p.transmission, 0));
    OK(mcv_reception_read_frame(p.reception, buffer, sizeof buffer, &got, 0));
    CHECK(got.size == frame.size);
    GIVES(MCV_ERR_ENDED, mcv_reception_read_frame(p.reception, buffer, sizeof buffer, &got, patience_ms));
    /* The two clients and their calls. */
    CHECK(mcv_live_handles() == 4);
    free_pair(&p);
}

void gateway(void) {
    pair p = connect_pair();
    static const unsigned char packet[] = {0x80, 0xe0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 9, 0x65, 0x88, 0x84, 7, 7, 7};
    char buffer[1500];
    mcv_frame got = MCV_INIT(mcv_frame);
    GIVES(MCV_ERR_AGAIN, mcv_reception_read_rtp(p.reception, buffer, sizeof buffer, &got, 0));
    OK(mcv_transmission_write_rtp(p.transmission, MCV_CODEC_H264, packet, sizeof packet));
    OK(mcv_reception_read_rtp(p.reception, buffer, sizeof buffer, &got, patience_ms));
    CHECK(got.codec == MCV_CODEC_H264 && got.size >= sizeof packet);
    CHECK(memcmp(buffer + got.size - 6, packet + sizeof packet - 6, 6) == 0);
    free_pair(&p);
}

/* A console that never reads a frame keeps no more than 8 receptions, however long its call lasts. */
void unread_receptions(void) {
    pair p = connect_pair();
    for (size_t turn = 1; turn <= 12; turn++) {
        mcv_frame frame = picture(0);
        OK(mcv_transmission_write_frame(p.transmission, &frame));
        await_picture(&p);
        end_turn(&p);
        CHECK(mcv_live_handles() == 4 + (turn < 8 ? turn : 8));
        begin_turn(&p);
    }
    free_pair(&p);
}
