#include "common.h"

#include <stdarg.h>
#include <stdio.h>
#include <time.h>

void say(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    (void)vfprintf(stderr, format, arguments);
    va_end(arguments);
    (void)fputc('\n', stderr);
}

bool check(const char *doing, mcv_result result) {
    if (result != MCV_OK) {
        say("%s: %s", doing, mcv_last_error());
    }
    return result == MCV_OK;
}

int64_t now_us(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * SECOND_US + now.tv_nsec / 1000;
}
