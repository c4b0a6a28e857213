/* libmcvideo: a 3GPP MCVideo client for cameras, radios and consoles.
 *
 * Build with `pkg-config --cflags --libs mcvideo`. The guide is docs/c.md, and the Go package `client` documents
 * each setting, request and event in full.
 *
 * Results    A function returns MCV_OK or a negative code, and mcv_last_error then names the cause. MCV_OK from a
 *            request means that it was taken on. Its outcome is an event.
 * Handles    A handle is a number that is never used twice, and 0 is none. One that is wrong, freed or of another
 *            kind is an error. You free configurations and clients. Calls, transmissions and receptions belong to
 *            the library: each keeps one handle until you are done with its last event, and gives MCV_ERR_ENDED
 *            from then on.
 * Memory     The library keeps no pointer of yours after a function returns, except a callback's `user`. What it
 *            hands out through a `const T **` is yours until mcv_free, with all that it points to. What it passes to
 *            a callback is lent until that returns.
 * Text       Text is UTF-8. The library never gives NULL for it, and takes NULL for "" where a text is optional.
 * Threads    Any function may be called from any thread, and from the event callback. None waits for the network
 *            unless it says so. Callbacks run on the library's threads, and must not throw or longjmp.
 * Growth     Later releases only add: functions, settings, enum values, and members at the end of a struct. Ignore
 *            the values that you do not know. Start each struct that you allocate with MCV_INIT.
 */
#ifndef MCVIDEO_H
#define MCVIDEO_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Gives a struct with its size set and all else zero: mcv_frame frame = MCV_INIT(mcv_frame); */
/* clang-format off */
#ifdef __cplusplus
#define MCV_INIT(type) ([] { type value{}; value.struct_size = sizeof(type); return value; }())
#else
#define MCV_INIT(type) {.struct_size = sizeof(type)}
#endif
/* clang-format on */

/* A timeout in milliseconds that never ends. One of 0 does not wait. */
#define MCV_FOREVER (-1)

/* ---- Results ---- */

typedef enum mcv_result {
    MCV_OK = 0,
    MCV_ERR_FAILED = -1,         /* none of those below */
    MCV_ERR_INTERNAL = -2,       /* a bug in the library */
    MCV_ERR_HANDLE = -3,         /* a handle that is wrong, freed or of another kind */
    MCV_ERR_ARGUMENT = -4,       /* a wrong argument or setting, or a NULL */
    MCV_ERR_AGAIN = -5,          /* nothing came within the timeout */
    MCV_ERR_SPACE = -6,          /* the buffer is too small, and nothing is lost */
    MCV_ERR_ENDED = -7,          /* the call, transmission, stream or reception is over */
    MCV_ERR_NOT_STARTED = -8,    /* the client has not been started */
    MCV_ERR_CLOSED = -9,         /* the client has been closed */
    MCV_ERR_OFFLINE = -10,       /* the server cannot be reached, and the client keeps trying */
    MCV_ERR_TIMEOUT = -11,       /* the server did not answer */
    MCV_ERR_REFUSED = -12,       /* the server or another user said no */
    MCV_ERR_FORBIDDEN = -13,     /* the user profile or a group document forbids it, and nothing was sent */
    MCV_ERR_STATE = -14,         /* it does not fit the call's stage or the emergency state */
    MCV_ERR_LIMIT = -15,         /* too many calls or affiliations */
    MCV_ERR_NOT_GRANTED = -16,   /* there is no permission to transmit, and nothing was sent */
    MCV_ERR_BAD_FRAME = -17,     /* the bytes are not in the form of their codec */
    MCV_ERR_NO_MEDIA = -18,      /* the two sides do not share the codec */
    MCV_ERR_UNPROTECTED = -19,   /* it must be protected, and cannot be */
    MCV_ERR_INTERRUPTED = -20,   /* the call had to be moved or rejoined */
    MCV_ERR_CLOCK = -21,         /* the device's clock is far from the server's */
    MCV_ERR_NOT_STOOD_DOWN = -22 /* some of the user's emergency still stands */
} mcv_result;

/* Returns a few static words for a code. */
const char *mcv_strerror(mcv_result result);

/* Returns the cause of this thread's last failure, which stays valid until its next one. */
const char *mcv_last_error(void);

/* ---- Handles and memory ---- */

typedef uint64_t mcv_config;
typedef uint64_t mcv_client;
typedef uint64_t mcv_call;
typedef uint64_t mcv_transmission;
typedef uint64_t mcv_reception;

/* Frees an event or a snapshot. NULL does nothing, and a pointer that is not the library's is MCV_ERR_HANDLE. */
mcv_result mcv_free(const void *memory);

/* Counts the handles, events and snapshots that are alive in the process, for finding leaks. */
size_t mcv_live_handles(void);

/* A list of users, groups or aliases. It will not grow. */
typedef struct mcv_list {
    const char *const *items;
    size_t count;
} mcv_list;

/* ---- Settings ---- */

mcv_result mcv_config_new(mcv_config *config);
mcv_result mcv_config_free(mcv_config config);

/* Sets any setting from text: a number in decimal, a switch as "true" or "false", a list with commas between. */
mcv_result mcv_config_set(mcv_config config, const char *name, const char *value);
/* Sets a number, or a switch from 0 or 1. */
mcv_result mcv_config_set_int(mcv_config config, const char *name, int64_t value);
/* Sets a document or a certificate. */
mcv_result mcv_config_set_bytes(mcv_config config, const char *name, const void *data, size_t size);

/* The first three are required. */
#define MCV_OPT_SERVER "server"                 /* "host:port", or a domain with SRV records */
#define MCV_OPT_USER "user"                     /* the MCVideo ID, such as "sip:unit7@example.org" */
#define MCV_OPT_PSI "psi"                       /* the identity of the participating function */
#define MCV_OPT_TRANSPORT "transport"           /* "udp", "tcp" or "tls" */
#define MCV_OPT_PASSWORD "password"             /* answers digest challenges */
#define MCV_OPT_TOKEN "token"                   /* an access token that does not expire */
#define MCV_OPT_STATE_DIR "state-dir"           /* where the client ID and pending alerts survive a restart */
#define MCV_OPT_MANUAL_ANSWER "manual-answer"   /* switch: calls ring until mcv_call_accept */
#define MCV_OPT_AUTO_RECEIVE "auto-receive"     /* switch: ask for each stream that is announced */
#define MCV_OPT_VIDEO_CODEC "video-codec"       /* the only one to offer: "H264" or "H265" */
#define MCV_OPT_AUDIO_CODEC "audio-codec"       /* the only one to offer: "AMR-WB" or "opus" */
#define MCV_OPT_NO_AUDIO "no-audio"             /* switch */
#define MCV_OPT_MIN_BIT_RATE "min-bit-rate"     /* the least that MCV_EVENT_BIT_RATE asks for */
#define MCV_OPT_START_BIT_RATE "start-bit-rate" /* the first that it asks for */
#define MCV_OPT_MAX_BIT_RATE "max-bit-rate"     /* the most video that is sent, in bits a second with headers */
#define MCV_OPT_NEWEST_PICTURE "newest-picture" /* switch: drop the frames that have waited too long */
#define MCV_OPT_VERBOSE "verbose"               /* switch: log each step */

/* Takes a line of diagnostics, which never holds a secret. It must not call the library. */
typedef void (*mcv_log_fn)(void *user, const char *line);
mcv_result mcv_config_on_log(mcv_config config, mcv_log_fn callback, void *user);

/* Decides within 5 seconds whether another user or the server may act on this device. Without it none may. The kind
 * is "transmission", "pull", "ambient", "group", "affiliation", "deaffiliation", "alert" or "regroup": refuse others.
 */
typedef bool (*mcv_consent_fn)(void *user, const char *kind, const char *from, const char *group);
mcv_result mcv_config_on_consent(mcv_config config, mcv_consent_fn callback, void *user);

/* ---- The client ---- */

/* Checks and copies the settings, and reads the state directory. It opens no socket. */
mcv_result mcv_client_new(mcv_config config, mcv_client *client);
/* Connects and registers, and keeps doing so. MCV_EVENT_STATUS says how that goes. */
mcv_result mcv_client_start(mcv_client client);
/* Stops all media, hangs up and unregisters. It waits up to 2 seconds for the server. The last events can still be
 * read, and they tell of an alert that was not delivered. */
mcv_result mcv_client_close(mcv_client client);
/* Closes the client, and frees it with its calls, its descriptor and its unread events. It waits for the callbacks
 * that other threads are in, so hold no lock that they take. None is called afterwards. */
mcv_result mcv_client_free(mcv_client client);

/* Says that the device has changed networks. The client reconnects, and restores its calls. */
mcv_result mcv_client_network_changed(mcv_client client);
/* Asks for a group's calls and alerts, now and after each reconnection. MCV_EVENT_AFFILIATION or
 * MCV_EVENT_AFFILIATION_REFUSED follows. */
mcv_result mcv_client_affiliate(mcv_client client, const char *group);
mcv_result mcv_client_deaffiliate(mcv_client client, const char *group);
/* Notes the group that the user has selected. */
mcv_result mcv_client_select_group(mcv_client client, const char *group);

/* ---- Emergencies and location ---- */

/* Sends an emergency alert with the last location, and retries until it is answered or cancelled.
 * MCV_EVENT_ALERT_CHANGED follows each step. NULL is the profile's alert group, or else the selected group. */
mcv_result mcv_client_raise_alert(mcv_client client, const char *group);
mcv_result mcv_client_cancel_alert(mcv_client client, const char *group);
/* Ends all of the user's own emergency: alerts, priorities and the state. MCV_EVENT_STAND_DOWN tells the outcome. */
mcv_result mcv_client_stand_down(mcv_client client);
/* Sets or clears the emergency state, in which each call that the user starts is an emergency call. */
mcv_result mcv_client_set_emergency(mcv_client client, bool on);

typedef struct mcv_location {
    size_t struct_size;
    double latitude;          /* degrees north */
    double longitude;         /* degrees east */
    double accuracy;          /* metres, or 0 if unknown */
    double altitude;          /* metres above the WGS 84 ellipsoid */
    double altitude_accuracy; /* metres, or 0 if unknown */
    bool has_altitude;
    int64_t time_ms; /* when it was measured, since 1970 UTC, or 0 if unknown */
} mcv_location;

/* Gives the device's position. MCV_EVENT_LOCATION_WANTED says how often the server wants it. */
mcv_result mcv_client_set_location(mcv_client client, const mcv_location *location);

/* ---- Calls ---- */

/* Each kind is given with its target. */
typedef enum mcv_call_kind {
    MCV_CALL_CHAT = 1,         /* a group that each member joins when it likes */
    MCV_CALL_GROUP = 2,        /* a prearranged group, whose members are called */
    MCV_CALL_PRIVATE = 3,      /* a user */
    MCV_CALL_ADHOC = 4,        /* none: the options have its users or criteria */
    MCV_CALL_PULL = 5,         /* a user, who transmits */
    MCV_CALL_PUSH = 6,         /* a user, to whom we transmit */
    MCV_CALL_AMBIENT_PULL = 7, /* a user, who transmits and is not told */
    MCV_CALL_AMBIENT_PUSH = 8, /* a user, to whom we transmit without showing it */
    MCV_CALL_SERVER_PULL = 9,  /* the URL of a recording */
    MCV_CALL_SERVER_PUSH = 10  /* none: the server records what we transmit */
} mcv_call_kind;

typedef enum mcv_priority { MCV_PRIORITY_NORMAL = 0, MCV_PRIORITY_PERIL = 1, MCV_PRIORITY_EMERGENCY = 2 } mcv_priority;

typedef enum mcv_stage {
    MCV_STAGE_CALLING = 1,
    MCV_STAGE_RINGING = 2,
    MCV_STAGE_ESTABLISHED = 3,
    MCV_STAGE_INTERRUPTED = 4,
    MCV_STAGE_ENDED = 5
} mcv_stage;

typedef enum mcv_codec {
    MCV_CODEC_NONE = 0, /* when writing, the call's video codec */
    MCV_CODEC_H264 = 1,
    MCV_CODEC_H265 = 2,
    MCV_CODEC_AMR_WB = 3,
    MCV_CODEC_OPUS = 4
} mcv_codec;

typedef struct mcv_call_options {
    size_t struct_size;
    mcv_priority priority;
    bool alert;               /* raise an alert with the call, which makes it an emergency call */
    bool transmit;            /* ask to transmit with the set-up */
    bool broadcast;           /* a prearranged call in which only the caller transmits */
    bool no_control;          /* a private call in which both sides just send */
    bool to_alias;            /* the target of a private call is a functional alias */
    const char *commencement; /* how a private call should be answered: "auto", "manual" or "force" */
    const char *rejoin;       /* the session identity of a prearranged call to go back into */
    mcv_list users;           /* whom an ad hoc call is for */
    mcv_list criteria;        /* in place of users, how the server finds them */
} mcv_call_options;

/* Starts a call. MCV_EVENT_ESTABLISHED or MCV_EVENT_ENDED follows. If the group has a call already, that one is
 * answered, upgraded and asked to transmit as the options say. `options` and `call` may be NULL. */
mcv_result mcv_client_place(mcv_client client, mcv_call_kind kind, const char *target, const mcv_call_options *options,
                            mcv_call *call);
mcv_result mcv_call_accept(mcv_call call);
mcv_result mcv_call_decline(mcv_call call);
/* Leaves the call at whatever stage it is. Media stops at once. */
mcv_result mcv_call_hangup(mcv_call call);

typedef struct mcv_priority_options {
    size_t struct_size;
    mcv_priority priority; /* for a downgrade, MCV_PRIORITY_NORMAL is whichever is in progress */
    bool alert;            /* raise an alert with the upgrade, or cancel one with the downgrade */
    bool transmit;         /* ask to transmit with the upgrade */
    const char *alert_of;  /* the user whose alert a downgrade cancels, if not our own */
} mcv_priority_options;

/* Start and end an emergency or an imminent peril. MCV_EVENT_PRIORITY or MCV_EVENT_PRIORITY_REFUSED follows. */
mcv_result mcv_call_upgrade(mcv_call call, const mcv_priority_options *options);
mcv_result mcv_call_downgrade(mcv_call call, const mcv_priority_options *options);

/* A call at one moment. Its formats are known once it is established. */
typedef struct mcv_call_info {
    int id; /* numbers a client's calls from 1, as the log does */
    mcv_call_kind kind;
    mcv_stage stage;
    mcv_priority priority;
    const char *group;
    const char *peer;
    const char *session_identity;
    const char *caller_alias;
    const char *called_alias;
    mcv_codec video_codec;
    mcv_codec audio_codec;
    const char *video_profile; /* such as "constrained-baseline" */
    int video_level;           /* the highest to encode at, in tenths: 31 is level 3.1 */
    int audio_modes;           /* bit n is set if AMR-WB's mode n may be sent */
    bool carries_orientation;
    bool media_protected;
    bool control_protected;
    bool signalling_protected;
    mcv_transmission transmission; /* the one that is asked for or granted, or 0 */
    mcv_list senders;              /* the users whose streams are available, oldest first */
} mcv_call_info;

mcv_result mcv_call_get_info(mcv_call call, const mcv_call_info **info);

/* ---- Sending and receiving ---- */

/* One encoded picture or one stretch of sound. */
typedef struct mcv_frame {
    size_t struct_size;
    mcv_codec codec;
    const void *data; /* an Annex B access unit, one Opus packet, or AMR-WB frames in storage format */
    size_t size;
    int64_t pts_us;   /* from any start, on one clock for pictures and sound */
    int rotation;     /* a viewer turns the picture clockwise by 0, 90, 180 or 270 degrees */
    bool flip;        /* and then mirrors it */
    bool back_camera; /* the camera faces away from its user */
    bool key;         /* received: it decodes alone */
    bool damaged;     /* received: it is cut short, or may refer to a lost one */
    int64_t dropped;  /* received: how many frames were lost just before it */
} mcv_frame;

/* Asks to transmit, unless that is asked or granted already. MCV_EVENT_TRANSMISSION follows. `transmission` may be
 * NULL. */
mcv_result mcv_call_transmit(mcv_call call, mcv_transmission *transmission);
/* Cuts a frame into packets straight from your memory. It waits while frames come faster than they go out. Without
 * permission it sends nothing, and gives MCV_ERR_NOT_GRANTED or MCV_ERR_ENDED. */
mcv_result mcv_transmission_write_frame(mcv_transmission transmission, const mcv_frame *frame);
/* Ends the transmission or withdraws its request. Frames that have not gone out yet are dropped. */
mcv_result mcv_transmission_end(mcv_transmission transmission);

/* Asks for the stream of a user that MCV_EVENT_STREAM has named. MCV_EVENT_RECEPTION follows. `reception` may be NULL.
 */
mcv_result mcv_call_receive(mcv_call call, const char *user, mcv_reception *reception);
/* Waits for the next frame, and puts its bytes into your buffer. Video starts at a key frame, and every frame decodes.
 * With MCV_ERR_SPACE, frame->size is the room that it needs, and the next read gives that frame. At the end the result
 * is MCV_ERR_ENDED. */
mcv_result mcv_reception_read_frame(mcv_reception reception, void *buffer, size_t capacity, mcv_frame *frame,
                                    int timeout_ms);
/* Asks the sender for a key frame, as after a decoder's restart. */
mcv_result mcv_reception_request_key_frame(mcv_reception reception);
/* Stops the reception or withdraws its request. */
mcv_result mcv_reception_end(mcv_reception reception);

/* ---- Events ---- */

/* Each kind is given with the members of mcv_event that it sets. Any may have an error. */
typedef enum mcv_event_kind {
    MCV_EVENT_STATUS = 1,              /* state: ONLINE, or OFFLINE while the client keeps trying */
    MCV_EVENT_PROBLEM = 2,             /* a fault that the client works around */
    MCV_EVENT_DROPPED = 3,             /* you fell behind, and lesser events were left out */
    MCV_EVENT_AFFILIATION = 4,         /* items: the groups that the user is affiliated to */
    MCV_EVENT_AFFILIATION_REFUSED = 5, /* items */
    MCV_EVENT_SELECTED_GROUP = 6,      /* group, by */
    MCV_EVENT_LOCATION_WANTED = 7,     /* seconds, metres, areas, radio */

    MCV_EVENT_ALERT_CHANGED = 20,       /* our own, to group or user; state: PENDING, CONFIRMED, FAILED, CANCELLING
                                           or CANCELLED */
    MCV_EVENT_ALERT_RAISED = 21,        /* another's: user, group, organization, alias, location */
    MCV_EVENT_ALERT_CANCELLED = 22,     /* user, group, organization, by */
    MCV_EVENT_ALERT_CANCEL_FAILED = 23, /* user, group */
    MCV_EVENT_STAND_DOWN = 24,          /* state: PENDING, and then CONFIRMED or FAILED */
    MCV_EVENT_PRIORITY = 25,            /* priority of group, or of the private call with user; by */
    MCV_EVENT_PRIORITY_REFUSED = 26,    /* call */

    MCV_EVENT_INCOMING = 40,    /* call, priority, automatic; it rings unless that is set */
    MCV_EVENT_OUTGOING = 41,    /* call, priority */
    MCV_EVENT_RINGING = 42,     /* call */
    MCV_EVENT_ESTABLISHED = 43, /* call, priority */
    MCV_EVENT_INTERRUPTED = 44, /* call, which is being restored; its transmission is not restarted */
    MCV_EVENT_RESUMED = 45,     /* call */
    MCV_EVENT_ENDED = 46,       /* the last of call; state: HANGUP, REMOTE, DECLINED, CANCELLED, REJECTED or FAILED */
    MCV_EVENT_FORMATS = 47,     /* call, which has agreed on other formats */
    MCV_EVENT_CODEC_NOT_CARRIED = 48, /* call, codec */
    MCV_EVENT_CALL_LIMIT = 49,        /* user, group; taken if you hang up another before you are done with the event */
    MCV_EVENT_PARTICIPANTS = 50,      /* call, items */
    MCV_EVENT_RECORDING = 51,         /* call, url */
    MCV_EVENT_REMOTE_ANSWERED = 52,   /* user and group of our request to another device */

    MCV_EVENT_TRANSMISSION = 70, /* call, transmission, position, remote; state: REQUESTED, QUEUED, GRANTED, or as its
                                    last, REJECTED, REVOKED, TIMEOUT or ENDED. Stop the camera at all but GRANTED. */
    MCV_EVENT_KEY_FRAME_WANTED = 71, /* transmission */
    MCV_EVENT_BIT_RATE = 72,         /* transmission, bits_per_second for the encoder */
    MCV_EVENT_DELIVERY = 73,         /* transmission; state: STALLED or FLOWING */
    MCV_EVENT_VIEWER = 74,           /* transmission, user */
    MCV_EVENT_STREAM = 75,           /* call, user; state: AVAILABLE or ENDED */
    MCV_EVENT_RECEPTION = 76,        /* call, user, reception; state: REQUESTED, GRANTED, or as its last, REJECTED,
                                        TIMEOUT, OVERRIDDEN or ENDED */
    MCV_EVENT_ARRIVAL = 77,          /* call, user, reception; state: STALLED or FLOWING */

    MCV_EVENT_GROUPS = 90,               /* the directory has changed */
    MCV_EVENT_AFFILIATION_ANSWERED = 91, /* user, group; state: DELIVERED, ACCEPTED, REJECTED, TIMEOUT or FAILED */
    MCV_EVENT_AFFILIATION_OF = 92,       /* user, items */
    MCV_EVENT_GROUP_STATUS = 93,         /* group, priority, by, in_call, items */
    MCV_EVENT_DEVICES = 94,              /* the user's devices have changed */
    MCV_EVENT_WATCH_FAILED = 95,         /* user or group */
    MCV_EVENT_AREA = 96,                 /* inside the area of group, or without one, an alert area */
    MCV_EVENT_ANSWER_MODE = 97,          /* state: ACCEPTED, REJECTED, TIMEOUT or FAILED */

    MCV_EVENT_ALIAS = 110,   /* alias; state: ACTIVATING, ACTIVATED, DEACTIVATING, DEACTIVATED or TAKE_OVER_POSSIBLE */
    MCV_EVENT_BINDING = 111, /* alias, items; state: BOUND, UNBOUND or FAILED */
    MCV_EVENT_ALIASES = 112, /* user, items */
    MCV_EVENT_ADHOC = 113,   /* call, items; state: ADDED, REMOVED or FAILED */
    MCV_EVENT_REGROUP = 114, /* group, items; state: CREATED or REMOVED */
    MCV_EVENT_REGROUP_FAILED = 115 /* group */
} mcv_event_kind;

typedef enum mcv_state {
    MCV_STATE_NONE = 0,
    MCV_STATE_ONLINE = 1,
    MCV_STATE_OFFLINE = 2,
    MCV_STATE_AVAILABLE = 3,
    MCV_STATE_REQUESTED = 4,
    MCV_STATE_QUEUED = 5,
    MCV_STATE_GRANTED = 6,
    MCV_STATE_REJECTED = 7,
    MCV_STATE_REVOKED = 8,
    MCV_STATE_TIMEOUT = 9,
    MCV_STATE_OVERRIDDEN = 10,
    MCV_STATE_ENDED = 11,
    MCV_STATE_PENDING = 12,
    MCV_STATE_CONFIRMED = 13,
    MCV_STATE_FAILED = 14,
    MCV_STATE_CANCELLING = 15,
    MCV_STATE_CANCELLED = 16,
    MCV_STATE_HANGUP = 17,
    MCV_STATE_REMOTE = 18,
    MCV_STATE_DECLINED = 19,
    MCV_STATE_STALLED = 20,
    MCV_STATE_FLOWING = 21,
    MCV_STATE_ACCEPTED = 22,
    MCV_STATE_DELIVERED = 23,
    MCV_STATE_ACTIVATING = 24,
    MCV_STATE_ACTIVATED = 25,
    MCV_STATE_DEACTIVATING = 26,
    MCV_STATE_DEACTIVATED = 27,
    MCV_STATE_TAKE_OVER_POSSIBLE = 28,
    MCV_STATE_BOUND = 29,
    MCV_STATE_UNBOUND = 30,
    MCV_STATE_ADDED = 31,
    MCV_STATE_CREATED = 32,
    MCV_STATE_REMOVED = 33
} mcv_state;

/* The members that a kind does not set are 0, "" or NULL. */
typedef struct mcv_event {
    mcv_event_kind kind;
    mcv_state state;
    const char *kind_name;  /* such as "alert-changed" */
    const char *state_name; /* such as "confirmed" */

    mcv_client client;
    mcv_call call;
    mcv_transmission transmission;
    mcv_reception reception;

    mcv_result error;
    const char *error_text;
    int status;                /* of a refusal in SIP */
    int warning;               /* its warning's number */
    int cause;                 /* of a refusal in transmission or reception control */
    const char *cause_meaning; /* that in English words for a user */

    const char *user;
    const char *group;
    const char *organization;
    const char *by;
    const char *alias;
    const char *url;
    mcv_list items;
    const mcv_location *location;
    mcv_priority priority;
    mcv_codec codec;
    int position; /* in the queue, from 1, or 0 if unknown */
    int bits_per_second;
    int seconds;    /* between positions, or 0 */
    int metres;     /* between positions, or 0 */
    bool areas;     /* each new position is wanted */
    bool radio;     /* the place in the mobile network is wanted */
    bool automatic; /* the call is answered without the user */
    bool remote;    /* another user started the transmission, with your consent */
    bool inside;
    bool in_call;
} mcv_event;

/* Events come one at a time and in order, to a callback if the configuration has one, and else to a queue. A slow
 * reader delays no protocol message. Some thousands may wait, and then lesser ones are dropped: never an alert, a
 * stand-down, a priority, the start or end of a call, or the end of a transmission. */
typedef void (*mcv_event_fn)(void *user, const mcv_event *event);
mcv_result mcv_config_on_event(mcv_config config, mcv_event_fn callback, void *user);

/* Takes the next event from the queue, for you to mcv_free. After a closed client's last, it gives MCV_ERR_CLOSED. */
mcv_result mcv_client_next_event(mcv_client client, const mcv_event **event, int timeout_ms);
/* Gives a descriptor that is readable while mcv_client_next_event would not wait. Only poll it: it is the client's. */
mcv_result mcv_client_event_fd(mcv_client client, int *fd);

#ifdef __cplusplus
}
#endif

#endif
