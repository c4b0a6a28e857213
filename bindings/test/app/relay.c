/* Live frames reach Go through a pipe. These are the ways in which an app could tell. */
#include "harness.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>

typedef struct writer {
    mcv_client client;
    mcv_transmission transmission;
    pthread_t thread;
    sem_t inside; /* the write has come to the trace */
    sem_t resume;
    atomic_bool stalls;
    atomic_bool returned;
} writer;

static void wait_for(sem_t *semaphore) {
    while (sem_wait(semaphore) != 0) {
    }
}

static _Thread_local bool is_apps_thread;

/* The first packet of a frame is traced within the write, so this makes a write last as one on a narrow link does. */
static void stall(void *user, const mcv_packet *packet) {
    writer *w = user;
    if (packet->protocol == MCV_PROTOCOL_RTP && packet->outgoing && atomic_exchange(&w->stalls, false)) {
        CHECK(!is_apps_thread);
        CHECK(sem_post(&w->inside) == 0);
        wait_for(&w->resume);
    }
}

static void *write_one(void *argument) {
    writer *w = argument;
    is_apps_thread = true;
    mcv_frame frame = picture(0);
    OK(mcv_transmission_write_frame(w->transmission, &frame));
    w->returned = true;
    return NULL;
}

static atomic_bool interrupted;

static void on_signal(int number) {
    (void)number;
    interrupted = true;
}

/* The later ones are a burst, which takes the direct way. */
static void check_error_texts(mcv_transmission transmission) {
    mcv_frame frame = picture(0);
    for (int i = 0; i < 50; i++) {
        frame.struct_size = 0;
        GIVES(MCV_ERR_ARGUMENT, mcv_transmission_write_frame(transmission, &frame));
        SAYS(mcv_last_error(), "MCV_INIT");
        GIVES(MCV_ERR_HANDLE, mcv_transmission_write_frame(7, &frame));
        SAYS(mcv_last_error(), "0x7 is no handle");
    }
}

void waiting_write(void) {
    static writer slow = {.stalls = true};
    CHECK(sem_init(&slow.inside, 0, 0) == 0 && sem_init(&slow.resume, 0, 0) == 0);
    mcv_config config = config_for(CAMERA);
    OK(mcv_config_on_trace(config, stall, &slow));
    slow.client = go_online(config);
    mcv_client other = go_online(config_for(CONSOLE));
    mcv_call call = join(other);
    slow.transmission = transmit(slow.client, join(slow.client));
    mcv_transmission transmission = transmit(other, call);
    CHECK(pthread_create(&slow.thread, NULL, write_one, &slow) == 0);
    wait_for(&slow.inside);

    /* Neither a signal nor a cancellation takes the frame from under the library. */
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_ONSTACK};
    CHECK(sigaction(SIGUSR1, &action, NULL) == 0 && pthread_kill(slow.thread, SIGUSR1) == 0);
    while (!interrupted) {
        sched_yield();
    }
    CHECK(pthread_cancel(slow.thread) == 0);

    mcv_frame frame = picture(0);
    OK(mcv_transmission_write_frame(transmission, &frame));
    CHECK(!slow.returned && sem_post(&slow.resume) == 0);
    CHECK(pthread_join(slow.thread, NULL) == 0 && slow.returned);

    check_error_texts(transmission);
    OK(mcv_client_free(slow.client));
    OK(mcv_client_free(other));
}
