#include "sensors.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/netlink.h>
#include <linux/rtnetlink.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

bool sensors_open(Sensors *sensors, const char *gnss) {
    *sensors = (Sensors){.button = STDIN_FILENO, .gnss = -1};
    /* IPv6 is watched by its routes, since its addresses are announced again with each router advertisement. */
    struct sockaddr_nl address = {.nl_family = AF_NETLINK, .nl_groups = RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_ROUTE};
    sensors->network = socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE);
    if (sensors->network < 0 || bind(sensors->network, (struct sockaddr *)&address, sizeof address) != 0) {
        say("watching the network: %s", strerror(errno));
        return false;
    }
    if (gnss[0] == '\0') {
        return true;
    }
    sensors->gnss = open(gnss, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (sensors->gnss < 0) {
        say("no position: %s: %s", gnss, strerror(errno)); /* the button must work without one */
    }
    return true;
}

static void close_sensor(int *descriptor) {
    if (*descriptor >= 0) {
        close(*descriptor);
    }
    *descriptor = -1;
}

void sensors_close(Sensors *sensors) {
    close_sensor(&sensors->gnss);
    close_sensor(&sensors->network);
}

bool sensors_read_button(Sensors *sensors) {
    char key = 0;
    ssize_t count = read(sensors->button, &key, 1);
    if (count == 0 || (count < 0 && errno != EINTR && errno != EAGAIN)) {
        sensors->button = -1;
    }
    return key == '\n';
}

static bool parse_fix(const char *line, mcv_location *fix) {
    char *end = NULL;
    fix->latitude = strtod(line, &end);
    if (end == line || *end != ',') {
        return false;
    }
    const char *rest = end + 1;
    fix->longitude = strtod(rest, &end);
    fix->time_ms = (int64_t)time(NULL) * 1000;
    return end != rest;
}

bool sensors_read_fix(Sensors *sensors, mcv_location *fix) {
    char letter = 0;
    ssize_t count = read(sensors->gnss, &letter, 1);
    while (count == 1 && letter != '\n' && sensors->length < sizeof sensors->line - 1) {
        sensors->line[sensors->length] = letter;
        sensors->length++;
        count = read(sensors->gnss, &letter, 1);
    }
    if (count < 0 && (errno == EAGAIN || errno == EINTR)) {
        return false;
    }
    if (count <= 0) {
        close_sensor(&sensors->gnss);
    }
    sensors->line[sensors->length] = '\0';
    sensors->length = 0;
    bool ok = parse_fix(sensors->line, fix);
    if (!ok && sensors->line[0] != '\0') {
        say("\"%s\" is not LAT,LON", sensors->line);
    }
    return ok;
}

bool sensors_read_network(Sensors *sensors) {
    char message[256];
    bool changed = false;
    while (recv(sensors->network, message, sizeof message, 0) > 0) {
        changed = true;
    }
    return changed || errno == ENOBUFS; /* the kernel has had more to tell than fitted */
}
