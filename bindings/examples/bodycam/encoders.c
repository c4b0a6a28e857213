#include "encoders.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define PICTURE_US (SECOND_US / 25)
#define SPEECH_US (SECOND_US / 50)
#define AMR_WB_MAGIC "#!AMR-WB\n"

typedef struct {
    unsigned char *data;
    size_t size;
    size_t position;
    int64_t due_us;
} Clip;

struct Encoders {
    Clip video;
    Clip audio;
    bool key_wanted;
    int64_t bit_rate;
    int64_t credit; /* the bits that the rate still allows */
};

static bool clip_open(Clip *clip, const char *path) {
    int file = open(path, O_RDONLY | O_CLOEXEC);
    struct stat status = {0};
    void *data = MAP_FAILED;
    if (file >= 0 && fstat(file, &status) == 0) {
        data = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_PRIVATE, file, 0);
    }
    if (data == MAP_FAILED) {
        say("%s: %s", path, file >= 0 && status.st_size == 0 ? "it is empty" : strerror(errno));
    } else {
        *clip = (Clip){.data = data, .size = (size_t)status.st_size};
    }
    if (file >= 0) {
        close(file);
    }
    return clip->data != NULL;
}

/* A picture runs until a unit that is not a further slice of it. */
static void next_picture(Clip *clip, mcv_frame *frame) {
    enum { SLICE = 1, IDR_SLICE = 5 };
    const unsigned char *data = clip->data;
    size_t end = clip->size;
    bool has_slice = false;
    frame->key = false;
    for (size_t i = clip->position; i + 4 < clip->size; i++) {
        if (memcmp(data + i, "\0\0\1", 3) != 0) {
            continue;
        }
        unsigned kind = data[i + 3] & 0x1fU;
        bool is_slice = kind == SLICE || kind == IDR_SLICE;
        bool is_first_slice = (data[i + 4] & 0x80U) != 0;
        if (has_slice && (!is_slice || is_first_slice)) {
            end = i;
            break;
        }
        has_slice = is_slice;
        frame->key = kind == IDR_SLICE;
    }
    frame->codec = MCV_CODEC_H264;
    frame->data = data + clip->position;
    frame->size = end - clip->position;
    clip->position = end < clip->size ? end : 0;
}

/* Returns false for a frame that is of no known type, or is cut short. */
static bool next_speech(Clip *clip, mcv_frame *frame) {
    static const size_t sizes[16] = {18, 24, 33, 37, 41, 47, 51, 59, 61, 6, 0, 0, 0, 0, 1, 1};
    size_t start = clip->position > 0 ? clip->position : strlen(AMR_WB_MAGIC);
    frame->codec = MCV_CODEC_AMR_WB;
    frame->key = false;
    frame->data = clip->data + start;
    frame->size = sizes[(clip->data[start] >> 3U) & 0xfU];
    clip->position = start + frame->size < clip->size ? start + frame->size : 0;
    return frame->size > 0 && start + frame->size <= clip->size;
}

static bool open_video(Clip *clip, const char *path) {
    if (!clip_open(clip, path)) {
        return false;
    }
    mcv_frame frame = MCV_INIT(mcv_frame);
    do {
        next_picture(clip, &frame);
    } while (!frame.key && clip->position != 0);
    clip->position = 0;
    if (!frame.key) {
        say("%s has no H.264 key frame in Annex B form", path);
    }
    return frame.key;
}

static bool open_audio(Clip *clip, const char *path) {
    if (!clip_open(clip, path)) {
        return false;
    }
    mcv_frame frame = MCV_INIT(mcv_frame);
    size_t magic = strlen(AMR_WB_MAGIC);
    bool ok = clip->size > magic && memcmp(clip->data, AMR_WB_MAGIC, magic) == 0;
    do {
        ok = ok && next_speech(clip, &frame);
    } while (ok && clip->position != 0);
    if (!ok) {
        say("%s is not AMR-WB, or is cut short", path);
    }
    return ok;
}

Encoders *encoders_open(const char *video, const char *audio) {
    Encoders *encoders = calloc(1, sizeof *encoders);
    if (encoders == NULL) {
        say("there is no memory for the encoders");
        return NULL;
    }
    if (!open_video(&encoders->video, video) || (audio[0] != '\0' && !open_audio(&encoders->audio, audio))) {
        encoders_close(encoders);
        return NULL;
    }
    encoders->video.due_us = now_us();
    encoders->audio.due_us = audio[0] != '\0' ? encoders->video.due_us : INT64_MAX;
    return encoders;
}

void encoders_close(Encoders *encoders) {
    if (encoders == NULL) {
        return;
    }
    Clip *clips[] = {&encoders->video, &encoders->audio};
    for (size_t i = 0; i < 2; i++) {
        if (clips[i]->data != NULL) {
            munmap(clips[i]->data, clips[i]->size);
        }
    }
    free(encoders);
}

static int64_t least(int64_t a, int64_t b) {
    return a < b ? a : b;
}

int encoders_wait_ms(const Encoders *encoders) {
    int64_t wait_us = least(encoders->video.due_us, encoders->audio.due_us) - now_us();
    return wait_us > 0 ? (int)(wait_us / 1000) + 1 : 0;
}

/* Returns false if the rate allows no picture now. */
static bool read_picture(Encoders *encoders, mcv_frame *frame) {
    int64_t rate = encoders->bit_rate;
    encoders->credit = rate > 0 ? least(encoders->credit + rate * PICTURE_US / SECOND_US, rate) : 0;
    if (encoders->credit < 0) {
        return false;
    }
    do {
        next_picture(&encoders->video, frame);
    } while (encoders->key_wanted && !frame->key);
    encoders->key_wanted = false;
    encoders->credit -= 8 * (int64_t)frame->size;
    return true;
}

bool encoders_read(Encoders *encoders, mcv_frame *frame) {
    for (;;) {
        frame->pts_us = least(encoders->video.due_us, encoders->audio.due_us);
        if (frame->pts_us > now_us()) {
            return false;
        }
        if (frame->pts_us != encoders->video.due_us) {
            encoders->audio.due_us += SPEECH_US;
            return next_speech(&encoders->audio, frame);
        }
        encoders->video.due_us += PICTURE_US;
        if (read_picture(encoders, frame)) {
            return true;
        }
    }
}

void encoders_force_key_frame(Encoders *encoders) {
    encoders->key_wanted = true;
}

void encoders_set_bit_rate(Encoders *encoders, int bits_per_second) {
    encoders->bit_rate = bits_per_second;
}
