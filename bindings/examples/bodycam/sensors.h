/* Stands in for a device's button, its satellite receiver and its connection manager. Each is a descriptor to poll,
 * which is -1 while there is none, with a function to call when that is readable. */
#ifndef BODYCAM_SENSORS_H
#define BODYCAM_SENSORS_H

#include "common.h"

typedef struct {
    int button;
    int gnss;
    int network;
    char line[128]; /* from the receiver, so far */
    size_t length;
} Sensors;

/* `gnss` may be "". It returns false after saying why. Close the sensors either way. */
bool sensors_open(Sensors *sensors, const char *gnss);
void sensors_close(Sensors *sensors);

/* Each returns whether there is news: a press, a fix, or a change of the device's addresses. */
bool sensors_read_button(Sensors *sensors);
bool sensors_read_fix(Sensors *sensors, mcv_location *fix);
bool sensors_read_network(Sensors *sensors);

#endif
