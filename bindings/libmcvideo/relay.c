// go:build bindings

/* A live frame does not enter Go on its writer's thread. A thread that has done so keeps one of the runtime's
 * processors when it returns, and the runtime's monitor wakes some 60 times in the 10 ms before it takes that back,
 * which costs about half as much again as sending the frame. So the writer passes the frame's address through a pipe
 * to a goroutine, which the poller wakes, and waits for the result. */

#include "glue.h"

#include <errno.h>
#include <pthread.h>
#include <time.h>
#include <unistd.h>

/* Frames that follow each other within the gap share the monitor's wakes, so past this many they go directly.
 * A longer gap takes as many off the count, so a long burst outlasts the few gaps that a busy processor makes in it. */
enum { burst_gap_ns = 1000000, burst_frames = 8, max_burst = 4 * burst_frames };

static struct {
    pthread_mutex_t lock; /* it guards the rest, and is held for a whole write */
    bool is_open;
    relay_pipes pipes;
    int64_t last_write_ns;
    int burst; /* counts the frames that have come within the gap */
} relay = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* Returns whether this write is late in a burst. */
static bool count_write(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    int64_t now = (int64_t)time.tv_sec * 1000000000 + time.tv_nsec;
    if (now - relay.last_write_ns > burst_gap_ns) {
        relay.burst = relay.burst > burst_frames ? relay.burst - burst_frames : 0;
    } else if (relay.burst < max_burst) {
        relay.burst++;
    }
    relay.last_write_ns = now;
    return relay.burst >= burst_frames;
}

/* The pipe holds one request at most, so a write to it neither waits nor is cut short. */
static bool hand_over(const relay_request *request) {
    if (!relay.is_open) {
        relay.is_open = open_relay(&relay.pipes);
    }
    return relay.is_open && write(relay.pipes.requests, request, sizeof *request) == (ssize_t)sizeof *request;
}

static mcv_result await_result(void) {
    mcv_result result = MCV_ERR_INTERNAL;
    ssize_t count = 0;
    do {
        count = read(relay.pipes.results, &result, sizeof result);
    } while (count < 0 && errno == EINTR);
    return result;
}

mcv_result mcv_transmission_write_frame(mcv_transmission transmission, const mcv_frame *frame) {
    /* Another thread's write may be waiting for its link, and must not hold this one up. */
    if (pthread_mutex_trylock(&relay.lock) != 0) {
        return write_frame(transmission, frame);
    }
    /* A thread that was cancelled in the wait would leave the lock held, and its frame in use. */
    int cancel_state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    bool in_burst = count_write();
    relay_request request = {transmission, frame, last_error_buffer()};
    mcv_result result = !in_burst && hand_over(&request) ? await_result() : write_frame(transmission, frame);
    pthread_mutex_unlock(&relay.lock);
    pthread_setcancelstate(cancel_state, NULL);
    return result;
}
