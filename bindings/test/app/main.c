#include "harness.h"

#include <stdio.h>

static const struct {
    const char *name;
    void (*run)(void);
} scenarios[] = {
    {"emergency_calls", emergency_calls},
    {"frames", frames},
    {"waiting_write", waiting_write},
    {"gateway", gateway},
    {"unread_receptions", unread_receptions},
    {"slow_reader", slow_reader},
    {"lost_alert", lost_alert},
    {"free_in_callback", free_in_callback},
    {"free_waits_for_callback", free_waits_for_callback},
    {"call_limit", call_limit},
    {"consent", consent},
    {"roles", roles},
    {"wrong_handles", wrong_handles},
    {"wrong_arguments", wrong_arguments},
    {"struct_sizes", struct_sizes},
    {"settings", settings},
    {"racing_free", racing_free},
    {"own_network", own_network},
    {"own_store", own_store},
    {"own_token", own_token},
    {"own_keys", own_keys},
    {"own_signer", own_signer},
    {"own_sim", own_sim},
    {"off_network", off_network},
    {"documents", documents},
    {"sender", sender},
};

int main(int argc, char **argv) {
    for (size_t i = 0; argc == 2 && i < sizeof scenarios / sizeof *scenarios; i++) {
        if (strcmp(argv[1], scenarios[i].name) == 0) {
            scenarios[i].run();
            CHECK(mcv_live_handles() == 0);
            return 0;
        }
    }
    (void)fputs("want the name of a scenario\n", stderr);
    return 2;
}
