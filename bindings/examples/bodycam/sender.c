#include "sender.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* The time before the press is kept this long for a grant. Later it would only delay the live picture. */
#define MAX_WAIT_US (20 * SECOND_US)
/* This bounds the memory, whatever the encoder's rate. */
#define MAX_BYTES ((size_t)32 << 20U)

typedef struct Entry {
    struct Entry *next;
    mcv_frame frame;
    unsigned char data[];
} Entry;

struct Sender {
    int64_t before_us;
    pthread_t thread;

    pthread_mutex_t lock;
    pthread_cond_t changed;
    Entry *oldest; /* always a key frame */
    Entry *newest;
    Entry *unwritten; /* the next to write, or NULL after the newest */
    Entry *last_key;  /* the last key frame that was written, while it is kept */
    size_t bytes;
    bool held;
    bool stopping;
    mcv_transmission transmission;
};

static Entry *entry_new(const mcv_frame *frame) {
    Entry *entry = malloc(sizeof *entry + frame->size);
    if (entry != NULL) {
        entry->next = NULL;
        entry->frame = *frame;
        entry->frame.data = memcpy(entry->data, frame->data, frame->size);
    }
    return entry;
}

/* Drops the entries before `end`, or with NULL all of them. */
static void drop_until(Sender *sender, Entry *end) {
    while (sender->oldest != NULL && sender->oldest != end) {
        Entry *entry = sender->oldest;
        sender->oldest = entry->next;
        if (sender->unwritten == entry) {
            sender->unwritten = end;
        }
        if (sender->last_key == entry) {
            sender->last_key = NULL;
        }
        sender->bytes -= sizeof *entry + entry->frame.size;
        free(entry);
    }
}

/* Drops whole groups of pictures from the front, since a part of one would not decode. */
static void trim(Sender *sender, int64_t now) {
    int64_t keep = sender->before_us + (sender->held ? MAX_WAIT_US : 0);
    while (sender->oldest != NULL) {
        Entry *second = sender->oldest->next;
        while (second != NULL && !second->frame.key) {
            second = second->next;
        }
        if (sender->bytes <= MAX_BYTES && (second == NULL || now - second->frame.pts_us < keep)) {
            return;
        }
        drop_until(sender, second);
    }
}

static void append(Sender *sender, const mcv_frame *frame) {
    if (sender->oldest == NULL && !frame->key) {
        return;
    }
    Entry *entry = entry_new(frame);
    if (entry == NULL) {
        drop_until(sender, NULL); /* what follows a missing picture would not decode */
        return;
    }
    if (sender->oldest == NULL) {
        sender->oldest = entry;
    } else {
        sender->newest->next = entry;
    }
    sender->newest = entry;
    if (sender->unwritten == NULL) {
        sender->unwritten = entry;
    }
    sender->bytes += sizeof *entry + frame->size;
    trim(sender, frame->pts_us);
}

void sender_add(Sender *sender, const mcv_frame *frame) {
    pthread_mutex_lock(&sender->lock);
    append(sender, frame);
    pthread_cond_signal(&sender->changed);
    pthread_mutex_unlock(&sender->lock);
}

void sender_hold(Sender *sender, bool hold) {
    pthread_mutex_lock(&sender->lock);
    sender->held = hold;
    sender->unwritten = sender->oldest;
    sender->last_key = NULL;
    pthread_mutex_unlock(&sender->lock);
}

void sender_send_to(Sender *sender, mcv_transmission transmission) {
    pthread_mutex_lock(&sender->lock);
    sender->transmission = transmission;
    /* Each transmission must begin with a key frame. */
    sender->unwritten = sender->last_key != NULL ? sender->last_key : sender->oldest;
    pthread_cond_signal(&sender->changed);
    pthread_mutex_unlock(&sender->lock);
}

/* Writes the backlog as fast as the client takes it, and then each frame as it comes. */
static void *write_frames(void *argument) {
    Sender *sender = argument;
    pthread_mutex_lock(&sender->lock);
    while (!sender->stopping) {
        Entry *entry = sender->unwritten;
        mcv_transmission transmission = sender->transmission;
        if (entry == NULL || transmission == 0) {
            pthread_cond_wait(&sender->changed, &sender->lock);
            continue;
        }
        sender->unwritten = entry->next;
        if (entry->frame.key) {
            sender->last_key = entry;
        }
        /* The entry may be dropped while the write waits. */
        Entry *copy = entry_new(&entry->frame);
        pthread_mutex_unlock(&sender->lock);
        /* Events tell of a permission that is lost, and of sound that the call does not carry. */
        if (copy != NULL && mcv_transmission_write_frame(transmission, &copy->frame) == MCV_ERR_BAD_FRAME) {
            say("sending: %s", mcv_last_error());
        }
        free(copy);
        pthread_mutex_lock(&sender->lock);
    }
    pthread_mutex_unlock(&sender->lock);
    return NULL;
}

Sender *sender_new(int64_t before_us) {
    Sender *sender = malloc(sizeof *sender);
    if (sender != NULL) {
        *sender =
            (Sender){.before_us = before_us, .lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
    }
    if (sender == NULL || pthread_create(&sender->thread, NULL, write_frames, sender) != 0) {
        say("there is no memory for the sender's thread");
        free(sender);
        return NULL;
    }
    return sender;
}

void sender_free(Sender *sender) {
    if (sender == NULL) {
        return;
    }
    pthread_mutex_lock(&sender->lock);
    sender->stopping = true;
    pthread_cond_signal(&sender->changed);
    pthread_mutex_unlock(&sender->lock);
    pthread_join(sender->thread, NULL);
    drop_until(sender, NULL);
    free(sender);
}
