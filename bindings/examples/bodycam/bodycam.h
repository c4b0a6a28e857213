/* The emergency, from one press of the button to the next. No function here waits. */
#ifndef BODYCAM_BODYCAM_H
#define BODYCAM_BODYCAM_H

#include "encoders.h"
#include "sender.h"

typedef struct {
    mcv_client client;
    const char *group;
    Encoders *encoders;
    Sender *sender;

    bool emergency;
    mcv_call call;
    mcv_transmission transmission; /* asked for or granted */
    int64_t retry_at_us;
} Bodycam;

bool bodycam_start(Bodycam *bodycam);
void bodycam_press(Bodycam *bodycam);
void bodycam_on_event(Bodycam *bodycam, const mcv_event *event);
/* Asks for the call and the permission whenever an emergency lacks them. Call it often. */
void bodycam_keep_sending(Bodycam *bodycam);

#endif
