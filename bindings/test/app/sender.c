/* The benchmark's side in C. For each line of standard input, it sends so many frames and prints its processor time. */
#include "harness.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static long long processor_ns(void) {
    struct timespec used;
    CHECK(clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &used) == 0);
    return (long long)used.tv_sec * 1000000000 + used.tv_nsec;
}

void sender(void) {
    mcv_config config = config_for(CAMERA);
    OK(mcv_config_set(config, MCV_OPT_NO_PACING, input_text("no-pacing")));
    mcv_client client = go_online(config);
    mcv_transmission transmission = transmit(client, join(client));
    const struct timespec gap = {0, input_number("gap-ns")};
    mcv_frame frame = picture(0);
    char line[32];
    while (fgets(line, sizeof line, stdin) != NULL) {
        for (long count = strtol(line, NULL, 10); count > 0; count--) {
            frame.pts_us += 40000;
            OK(mcv_transmission_write_frame(transmission, &frame));
            if (gap.tv_nsec > 0) {
                nanosleep(&gap, NULL);
            }
        }
        CHECK(printf("%lld\n", processor_ns()) > 0 && fflush(stdout) == 0);
    }
    OK(mcv_client_free(client));
}
