/* libmcvideo: a 3GPP MCVideo client for cameras, radios and consoles.
 *
 * Build with `pkg-config --cflags --libs mcvideo`. The guide is docs/c.md, and the Go package `client` documents
 * each setting, request and event in full.
 *
 * Results    A function returns MCV_OK or a negative code, and mcv_last_error then names the cause. MCV_OK from a
 *            request means that it was taken on. Its outcome is an event.
 * Handles    A handle is a number that is never used twice, and 0 is none. One that is wrong, freed or of another
 *            kind is an error. You free configurations and clients. Calls, transmissions, streams and receptions
 *            belong to the library: each keeps one handle until you are done with its last event, and gives
 *            MCV_ERR_ENDED from then on.
 * Memory     The library keeps no pointer of yours after a function returns, except a callback's `user`. What it
 *            hands out through a `const T **` is yours until mcv_free, with all that it points to. What it passes to
 *            a callback is lent until that returns.
 * Text       Text is UTF-8. The library never gives NULL for it, and takes NULL for "" where a text is optional.
 * Threads    Any function may be called from any thread, and from the event callback. None waits for the network
 *            unless it says so. Callbacks run on the library's threads, and must not throw or longjmp. A NULL
 *            callback takes the one before it away.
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
    MCV_ERR_FAILED = -1,           /* none of those below */
    MCV_ERR_INTERNAL = -2,         /* a bug in the library */
    MCV_ERR_HANDLE = -3,           /* a handle that is wrong, freed or of another kind */
    MCV_ERR_ARGUMENT = -4,         /* a wrong argument or setting, or a NULL */
    MCV_ERR_AGAIN = -5,            /* nothing came within the timeout */
    MCV_ERR_SPACE = -6,            /* the buffer is too small, and nothing is lost */
    MCV_ERR_ENDED = -7,            /* the call, transmission, stream or reception is over */
    MCV_ERR_NOT_STARTED = -8,      /* the client has not been started */
    MCV_ERR_CLOSED = -9,           /* the client has been closed */
    MCV_ERR_OFFLINE = -10,         /* the server cannot be reached, and the client keeps trying */
    MCV_ERR_TIMEOUT = -11,         /* the server did not answer */
    MCV_ERR_REFUSED = -12,         /* the server or another user said no */
    MCV_ERR_FORBIDDEN = -13,       /* the user profile or a group document forbids it, and nothing was sent */
    MCV_ERR_STATE = -14,           /* it does not fit the call's stage or the emergency state */
    MCV_ERR_LIMIT = -15,           /* too many calls or affiliations */
    MCV_ERR_NOT_GRANTED = -16,     /* there is no permission to transmit, and nothing was sent */
    MCV_ERR_BAD_FRAME = -17,       /* the bytes are not in the form of their codec */
    MCV_ERR_NO_MEDIA = -18,        /* the two sides do not share the codec */
    MCV_ERR_UNPROTECTED = -19,     /* it must be protected, and cannot be */
    MCV_ERR_INTERRUPTED = -20,     /* the call had to be moved or rejoined */
    MCV_ERR_CLOCK = -21,           /* the device's clock is far from the server's */
    MCV_ERR_NOT_STOOD_DOWN = -22,  /* some of the user's emergency still stands */
    MCV_ERR_ALERT_PENDING = -23,   /* the alert is still being retried */
    MCV_ERR_ALIAS_TAKEN = -24,     /* another user holds the functional alias */
    MCV_ERR_ALIAS_INACTIVE = -25,  /* the functional alias is not active */
    MCV_ERR_SECURITY_GATEWAY = -26 /* a security gateway can read the call's media */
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
typedef uint64_t mcv_stream;
typedef uint64_t mcv_reception;
typedef uint64_t mcv_reply;

/* Frees an event or a snapshot. NULL does nothing, and a pointer that is not the library's is MCV_ERR_HANDLE. */
mcv_result mcv_free(const void *memory);

/* Counts the handles, events and snapshots that are alive in the process, for finding leaks. */
size_t mcv_live_handles(void);

/* A list of users, groups or aliases. Neither this struct nor the next will grow. */
typedef struct mcv_list {
    const char *const *items;
    size_t count;
} mcv_list;

typedef struct mcv_bytes {
    const void *data;
    size_t size;
} mcv_bytes;

/* The steps of getting onto the network. */
#define MCV_STEP_INITIAL_CONFIG "initial configuration"
#define MCV_STEP_TOKEN "access token"
#define MCV_STEP_PROXY "HTTP proxy"
#define MCV_STEP_DOCUMENTS "documents"
#define MCV_STEP_GROUP_DOCUMENTS "group documents"
#define MCV_STEP_DOCUMENTS_SUBSCRIBE "subscription to documents"
#define MCV_STEP_GROUPS_SUBSCRIBE "subscription to groups"
#define MCV_STEP_KEYS "keys"
#define MCV_STEP_GROUP_KEYS "group keys"
#define MCV_STEP_DNS "DNS"
#define MCV_STEP_CONNECTION "connection"
#define MCV_STEP_TLS "TLS"
#define MCV_STEP_SECURITY_AGREEMENT "security agreement"
#define MCV_STEP_REGISTRATION "registration"
#define MCV_STEP_AUTHORISATION "service authorisation"

/* The cause of an outcome in parts that a program can act on. Those that do not apply are 0 or "". */
typedef struct mcv_failure {
    mcv_result code;
    const char *message;
    const char *step;    /* the MCV_STEP at which getting onto the network has failed */
    const char *setting; /* the one to look at first */

    const char *method; /* of a request that was refused in SIP */
    int status;
    const char *reason;
    int warning;
    const char *warning_text; /* the server's own words */

    int http_status;
    int64_t retry_after_ms;

    const char *outcome; /* of a transmission or a reception: "rejected", "revoked", "overridden" or "ended" */
    int cause;
    const char *phrase;  /* the server's own words */
    const char *meaning; /* of the cause or the warning, in English words for a user */

    const char *permission; /* the element that forbids the request */
    const char *document;   /* the document that has it */
} mcv_failure;

/* ---- Settings ---- */

mcv_result mcv_config_new(mcv_config *config);
mcv_result mcv_config_free(mcv_config config);

/* Sets any setting from text: a number in decimal, a switch as "true" or "false", a list with commas between. */
mcv_result mcv_config_set(mcv_config config, const char *name, const char *value);
/* Sets a number, or a switch from 0 or 1. */
mcv_result mcv_config_set_int(mcv_config config, const char *name, int64_t value);
/* Sets a document or a certificate. */
mcv_result mcv_config_set_bytes(mcv_config config, const char *name, const void *data, size_t size);

/* A setting is text unless its comment says otherwise. The user is required, and with a server all three. */
#define MCV_OPT_SERVER "server" /* "host:port", or a domain with SRV records */
#define MCV_OPT_USER "user"     /* the MCVideo ID, such as "sip:unit7@example.org" */
#define MCV_OPT_PSI "psi"       /* the identity of the participating function */

/* The way to the server. */
#define MCV_OPT_TRANSPORT "transport"                 /* "udp", "tcp" or "tls" */
#define MCV_OPT_LISTEN "listen"                       /* the local SIP address, "host:port" */
#define MCV_OPT_ONE_SOCKET "one-socket"               /* switch: for a process with thousands of clients */
#define MCV_OPT_REQUIRE_IPV6 "require-ipv6"           /* switch: leave out the server's IPv4 addresses */
#define MCV_OPT_ACCEPT_ANY_SOURCE "accept-any-source" /* switch: take SIP and media from any address */
#define MCV_OPT_ROOT_CERTIFICATES "root-certificates" /* bytes: the only ones to trust, in PEM */
#define MCV_OPT_TLS_SERVER_NAME "tls-server-name"     /* the name in the SIP proxy's certificate */
#define MCV_OPT_HTTP_PROXY "http-proxy"               /* the URL of a proxy for documents and keys */

/* Who the user is. */
#define MCV_OPT_IDENTITY "identity"                   /* the SIP public user identity, if not the user */
#define MCV_OPT_CLIENT_ID "client-id"                 /* a UUID that no other device has */
#define MCV_OPT_AUTH_USER "auth-user"                 /* the name that answers challenges */
#define MCV_OPT_PASSWORD "password"                   /* answers digest challenges */
#define MCV_OPT_TOKEN "token"                         /* an access token that does not expire */
#define MCV_OPT_SKIP_REGISTRATION "skip-registration" /* switch: for a test bench */
#define MCV_OPT_STATE_DIR "state-dir"                 /* where the client ID and pending alerts survive a restart */

/* On an IMS core. */
#define MCV_OPT_SECURITY_AGREEMENT "security-agreement"       /* "tls" or "ipsec-3gpp" */
#define MCV_OPT_TLS_PORT "tls-port"                           /* number: where the P-CSCF takes an agreed "tls" */
#define MCV_OPT_REQUIRE_ENCRYPTION "require-encryption"       /* switch: refuse IPsec with the null cipher */
#define MCV_OPT_OFFER_PRECONDITIONS "offer-preconditions"     /* switch */
#define MCV_OPT_AUTHORISE_IN_REGISTER "authorise-in-register" /* switch: put the token into the REGISTER */
#define MCV_OPT_ACCESS_NETWORK "access-network"               /* the value of P-Access-Network-Info */

/* Documents. A fetched one replaces a given one. */
#define MCV_OPT_XCAP_ROOT "xcap-root"             /* the URL under which they are fetched */
#define MCV_OPT_GROUP_XCAP_ROOT "group-xcap-root" /* the same for group documents */
#define MCV_OPT_DOCUMENTS_PSI "documents-psi"     /* the configuration management server's identity */
#define MCV_OPT_GROUP_PSI "group-psi"             /* the group management server's */
#define MCV_OPT_DEVICE_ID "device-id"             /* names the UE configuration on the server */
#define MCV_OPT_PROFILE_INDEX "profile-index"     /* number: the user profile to start with */
#define MCV_OPT_PROFILE "profile"                 /* bytes: the user profile */
#define MCV_OPT_SERVICE_CONFIG "service-config"   /* bytes */
#define MCV_OPT_UE_CONFIG "ue-config"             /* bytes */

/* Protection of media, control messages and identities. */
#define MCV_OPT_KMS "kms"                                   /* the key management server's URL, which turns it on */
#define MCV_OPT_KMS_URI "kms-uri"                           /* that server's name for itself */
#define MCV_OPT_KEY_RECIPIENT "key-recipient"               /* the identity that client-server keys are sealed to */
#define MCV_OPT_GROUP_KEY_ISSUER "group-key-issuer"         /* the identity that group keys must come from */
#define MCV_OPT_ENCRYPTED_URI_DOMAIN "encrypted-uri-domain" /* the domain in encrypted URIs */
#define MCV_OPT_ALLOW_CLEAR "allow-clear"                   /* switch: call without keys, whatever the documents say */

/* Groups and calls. */
#define MCV_OPT_GROUPS "groups"                           /* list: those to affiliate to at the start */
#define MCV_OPT_ALIAS "alias"                             /* a functional alias to activate and to use */
#define MCV_OPT_ALIASES "aliases"                         /* list: more to activate */
#define MCV_OPT_MANUAL_ANSWER "manual-answer"             /* switch: calls ring until mcv_call_accept */
#define MCV_OPT_HIDE_REFUSAL_REASON "hide-refusal-reason" /* switch: refuse calls with a bare 480 */
#define MCV_OPT_AUTO_RECEIVE "auto-receive"               /* switch: ask for each stream that is announced */
#define MCV_OPT_WATCH_PARTICIPANTS "watch-participants"   /* switch: give MCV_EVENT_PARTICIPANTS */
#define MCV_OPT_NO_LOCATION_REPORTS "no-location-reports" /* switch: send the location only in alerts */
#define MCV_OPT_MAX_CALLS "max-calls"                     /* number: at one time, other than urgent ones */

/* The values of Resource-Priority, while no service configuration gives them. */
#define MCV_OPT_RESOURCE_PRIORITY_NORMAL "resource-priority-normal"
#define MCV_OPT_RESOURCE_PRIORITY_IMMINENT_PERIL "resource-priority-imminent-peril"
#define MCV_OPT_RESOURCE_PRIORITY_EMERGENCY "resource-priority-emergency"

/* Media. Lists have the most preferred first, and rates are in bits a second. */
#define MCV_OPT_VIDEO_CODEC "video-codec"         /* list of "H264" and "H265" */
#define MCV_OPT_AUDIO_CODEC "audio-codec"         /* list of "AMR-WB" and "opus" */
#define MCV_OPT_VIDEO_PROFILES "video-profiles"   /* list: those that you decode, such as "main" */
#define MCV_OPT_NO_AUDIO "no-audio"               /* switch */
#define MCV_OPT_SINGLE_FORMAT "single-format"     /* switch: offer one format on each m= line */
#define MCV_OPT_MTU "mtu"                         /* number: the size of the largest RTP packet */
#define MCV_OPT_DSCP "dscp"                       /* number: marks video, and -1 marks nothing */
#define MCV_OPT_NO_PACING "no-pacing"             /* switch: send each frame as one burst */
#define MCV_OPT_DELIVER_DAMAGED "deliver-damaged" /* switch: for a decoder that conceals errors */
#define MCV_OPT_MIN_BIT_RATE "min-bit-rate"       /* number: the least that MCV_EVENT_BIT_RATE asks for */
#define MCV_OPT_START_BIT_RATE "start-bit-rate"   /* number: the first that it asks for */
#define MCV_OPT_MAX_BIT_RATE "max-bit-rate"       /* number: the most video that is sent, with headers */
#define MCV_OPT_NEWEST_PICTURE "newest-picture"   /* switch: drop the frames that have waited too long */

/* Transmission and reception control, with the timers and counters of TS 24.581 as numbers. */
#define MCV_OPT_MAX_PRIORITY "max-priority"                     /* number: the highest to offer for transmitting */
#define MCV_OPT_MAX_RECEPTION_PRIORITY "max-reception-priority" /* number */
#define MCV_OPT_NO_QUEUEING "no-queueing"                       /* switch: be rejected while others transmit */
#define MCV_OPT_SINGLE_SENDER "single-sender"                   /* switch: the next sender ends the last one's stream */
#define MCV_OPT_VIDEO_SSRC_FIELD_24 "video-ssrc-field-24"       /* switch: number that field 24, not 23 */
#define MCV_OPT_T100_MS "t100-ms"
#define MCV_OPT_T101_MS "t101-ms"
#define MCV_OPT_T102_MS "t102-ms"
#define MCV_OPT_T103_MS "t103-ms"
#define MCV_OPT_T104_MS "t104-ms"
#define MCV_OPT_C100 "c100"
#define MCV_OPT_C101 "c101"
#define MCV_OPT_C102 "c102"
#define MCV_OPT_C103 "c103"
#define MCV_OPT_C104 "c104"

/* Calls and alerts between devices, with no server. The interface turns them on: its name, or our address on it. */
#define MCV_OPT_OFF_NETWORK_INTERFACE "off-network-interface"
#define MCV_OPT_OFF_NETWORK_ORGANIZATION "off-network-organization" /* the name that alerts carry */
/* Switch: the consent callback is asked about devices nearby too, and must read off_network. Else they are refused. */
#define MCV_OPT_OFF_NETWORK_ASK_CONSENT "off-network-ask-consent"

#define MCV_OPT_VERBOSE "verbose" /* switch: log each step */

/* Gives the certificate that TLS shows, as a chain and a private key in PEM. */
mcv_result mcv_config_set_client_certificate(mcv_config config, const char *chain, const char *key);
mcv_result mcv_config_set_http_proxy_credentials(mcv_config config, const char *user, const char *password);
/* Give the keys of 32 bytes that wrap and sign what the key management server sends, each with its ID. */
mcv_result mcv_config_set_transport_key(mcv_config config, const char *id, const void *key, size_t size);
mcv_result mcv_config_set_integrity_key(mcv_config config, const char *id, const void *key, size_t size);
/* Says how the XML in SIP messages is protected while there is no service configuration. */
mcv_result mcv_config_set_signalling(mcv_config config, bool confidentiality, bool integrity);
/* Give a group's document and its key document, for a device that fetches none. */
mcv_result mcv_config_add_group_document(mcv_config config, const void *document, size_t size);
mcv_result mcv_config_add_group_keys(mcv_config config, const char *group, const void *document, size_t size);

/* A group whose devices reach each other with no server. A member that is not set is as in the group's document. */
typedef struct mcv_off_network_group {
    size_t struct_size;
    const char *id;
    const char *address;     /* its multicast address */
    int max_transmitters;    /* at one time; without a document, 1 */
    bool self_arbitration;   /* each member decides on its own transmission */
    int64_t max_duration_ms; /* this and the next two end a call, its emergency and its imminent peril */
    int64_t emergency_timeout_ms;
    int64_t peril_timeout_ms;
} mcv_off_network_group;

mcv_result mcv_config_add_off_network_group(mcv_config config, const mcv_off_network_group *group);
/* Set a timer or a counter by its name in TS 24.281 annexes B and C or TS 24.581 11, such as "TFG1" and "C201". */
mcv_result mcv_config_set_off_network_timer(mcv_config config, const char *name, int time_ms);
mcv_result mcv_config_set_off_network_counter(mcv_config config, const char *name, int limit);

/* An operator's UE initial configuration. */
typedef struct mcv_initial_config {
    const char *name;
    const char *domain;
    const char *auth_endpoint; /* this and the next are for your login */
    const char *token_endpoint;
    const char *default_user;
    int default_profile; /* or -1 */
    const char *psi;
    const char *http_proxy;
    const char *xcap_root;
    const char *group_xcap_root;
    const char *documents_psi;
    const char *group_psi;
    const char *kms;
    bool require_ipv6;
    bool proxy_wants_certificate;
    bool proxy_wants_key;
    bool confidentiality;
    bool integrity;
    const char *problem; /* a failure that was worked around, as by taking the stored copy */
} mcv_initial_config;

/* Give each setting that you leave empty the operator's value, from a file, an https URL or the document's bytes.
 * Loading uses the settings so far, and may wait 15 seconds. `initial` may be NULL. */
mcv_result mcv_config_load_initial_config(mcv_config config, const char *source, const mcv_initial_config **initial);
mcv_result mcv_config_parse_initial_config(mcv_config config, const void *document, size_t size,
                                           const mcv_initial_config **initial);

/* Takes a line of diagnostics, which never holds a secret. It must not call the library. */
typedef void (*mcv_log_fn)(void *user, const char *line);
mcv_result mcv_config_on_log(mcv_config config, mcv_log_fn callback, void *user);

/* What another user or the server asks of this device. */
typedef struct mcv_remote_request {
    /* "transmission", "pull", "push", "ambient", "group", "affiliation", "deaffiliation", "alert" or "regroup". Refuse
     * others. */
    const char *kind;
    const char *from;
    const char *group;
    mcv_call call;         /* for "transmission" */
    const char *recipient; /* the user to whom a "push" goes, unless it goes to the group */
    bool off_network;      /* it comes from a device nearby, and anyone may have written `from` */
} mcv_remote_request;

/* Decides within 5 seconds, and holds back later events meanwhile. Without it, all is refused. */
typedef bool (*mcv_consent_fn)(void *user, const mcv_remote_request *request);
mcv_result mcv_config_on_consent(mcv_config config, mcv_consent_fn callback, void *user);

/* ---- The client ---- */

/* Checks and copies the settings, and reads the state directory. It opens no socket. */
mcv_result mcv_client_new(mcv_config config, mcv_client *client);
/* Connects and registers, and keeps doing so. MCV_EVENT_STATUS says how that goes. */
mcv_result mcv_client_start(mcv_client client);
/* Stops all media, hangs up and unregisters. It waits up to 2 seconds for the server. The last events can still be
 * read, and they tell of an alert that was not delivered. */
mcv_result mcv_client_close(mcv_client client);
/* Is mcv_client_close with another time for the server. After MCV_ERR_TIMEOUT the client is closed too. */
mcv_result mcv_client_shutdown(mcv_client client, int timeout_ms);
/* Waits until the client has closed, and has passed on its last event. */
mcv_result mcv_client_wait_done(mcv_client client, int timeout_ms);
/* Closes the client, and frees it with its calls, its descriptor and its unread events. It waits for the last
 * callbacks on other threads, so hold no lock that they take. None is called afterwards. */
mcv_result mcv_client_free(mcv_client client);

/* Says that the device has changed networks. The client reconnects, and restores its calls. */
mcv_result mcv_client_network_changed(mcv_client client);
/* Replaces MCV_OPT_ACCESS_NETWORK, as when the device enters another cell. */
mcv_result mcv_client_set_access_network(mcv_client client, const char *value);
/* Says that the token callback has a new token, as after a login. */
mcv_result mcv_client_token_changed(mcv_client client);
/* Replaces MCV_OPT_MANUAL_ANSWER. MCV_EVENT_ANSWER_MODE follows. */
mcv_result mcv_client_set_manual_answer(mcv_client client, bool manual);
/* Asks for a group's calls and alerts, now and after each reconnection. MCV_EVENT_AFFILIATION or
 * MCV_EVENT_AFFILIATION_REFUSED follows. */
mcv_result mcv_client_affiliate(mcv_client client, const char *group);
mcv_result mcv_client_deaffiliate(mcv_client client, const char *group);
/* Says at which IP address a user is, for off-network private calls. NULL forgets that. */
mcv_result mcv_client_set_peer(mcv_client client, const char *user, const char *address);
/* Notes the group that the user has selected. */
mcv_result mcv_client_select_group(mcv_client client, const char *group);

/* ---- Emergencies and location ---- */

/* Sends an emergency alert with the last location, and retries until it is answered or cancelled.
 * MCV_EVENT_ALERT_CHANGED follows each step. NULL is the profile's alert group, or else the selected group. */
mcv_result mcv_client_raise_alert(mcv_client client, const char *group);
mcv_result mcv_client_cancel_alert(mcv_client client, const char *group);
/* Cancels another user's alert. MCV_EVENT_ALERT_CANCELLED or MCV_EVENT_ALERT_CANCEL_FAILED follows. */
mcv_result mcv_client_cancel_alert_of(mcv_client client, const char *group, const char *user);
/* Forget the user's own alert, or another's, and tell nobody. */
mcv_result mcv_client_dismiss_alert(mcv_client client, const char *group);
mcv_result mcv_client_dismiss_alert_of(mcv_client client, const char *group, const char *user);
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

typedef struct mcv_cell {
    size_t struct_size;
    const char *plmn; /* the country code and the network code, such as "26201" */
    int64_t id;       /* the E-UTRAN cell identity */
} mcv_cell;

/* Where the device is in the mobile network. With nothing set it has no coverage. */
typedef struct mcv_radio {
    size_t struct_size;
    const char *plmn;
    const char *access; /* "lte", "lte-mbms", "5g" or "5g-mbs" */
    int cell;           /* or 0 if unknown */
    int tracking_area;  /* or 0 if unknown */
    int mbms_service_area;
    int mbsfn_area;
    bool has_mbms_service_area;
    bool has_mbsfn_area;
    const mcv_cell *const *neighbours;
    size_t neighbour_count;
} mcv_radio;

mcv_result mcv_client_set_radio(mcv_client client, const mcv_radio *radio);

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
    const char *video_codec;  /* in place of MCV_OPT_VIDEO_CODEC */
    size_t off_network;       /* true calls the devices nearby directly; a bool would end the struct in padding */
} mcv_call_options;

/* Starts a call. MCV_EVENT_ESTABLISHED or MCV_EVENT_ENDED follows. If the group has a call already, that one is
 * answered, upgraded and asked to transmit as the options say. `options` and `call` may be NULL. */
mcv_result mcv_client_place(mcv_client client, mcv_call_kind kind, const char *target, const mcv_call_options *options,
                            mcv_call *call);
mcv_result mcv_call_accept(mcv_call call);
mcv_result mcv_call_decline(mcv_call call);
/* Leaves the call at whatever stage it is. Media stops at once. */
mcv_result mcv_call_hangup(mcv_call call);
/* Wait until the call is established, or is over. The call goes on after MCV_ERR_AGAIN. */
mcv_result mcv_call_wait(mcv_call call, int timeout_ms);
mcv_result mcv_call_wait_done(mcv_call call, int timeout_ms);
/* Starts or ends the MCV_EVENT_PARTICIPANTS of a group call. */
mcv_result mcv_call_watch_participants(mcv_call call, bool on);
/* Change who is in an ad hoc call. MCV_EVENT_ADHOC follows. */
mcv_result mcv_call_add_participant(mcv_call call, const char *user);
mcv_result mcv_call_remove_participant(mcv_call call, const char *user);
/* Start and stop another user's transmission. MCV_EVENT_REMOTE_ANSWERED follows. */
mcv_result mcv_call_start_remote_transmission(mcv_call call, const char *user);
mcv_result mcv_call_stop_remote_transmission(mcv_call call, const char *user);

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

/* The profiles of H.264, and those of H.265. */
#define MCV_PROFILE_CONSTRAINED_BASELINE "constrained-baseline"
#define MCV_PROFILE_BASELINE "baseline"
#define MCV_PROFILE_MAIN "main"
#define MCV_PROFILE_CONSTRAINED_HIGH "constrained-high"
#define MCV_PROFILE_HIGH "high"
#define MCV_PROFILE_H265_MAIN "h265-main"
#define MCV_PROFILE_H265_MAIN_10 "h265-main-10"

/* What a call has agreed for one codec. Your encoder must keep to it. */
typedef struct mcv_format {
    mcv_codec codec;
    bool is_video;
    const char *profile; /* such as "constrained-baseline" */
    int level;           /* the highest to encode at, in tenths: 31 is level 3.1 */
    bool orientation;    /* viewers get a frame's rotation */
    int modes;           /* bit n is set if AMR-WB's mode n may be sent */
} mcv_format;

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
    bool broadcast;
    const mcv_format *const *formats; /* video first, and the most preferred first */
    size_t format_count;
    mcv_codec video_codec; /* this and the next five are those of the first format for video and for sound */
    mcv_codec audio_codec;
    const char *video_profile;
    int video_level;
    int audio_modes;
    bool carries_orientation;
    bool media_protected;
    bool control_protected;
    bool signalling_protected;
    bool gateway;                  /* the protection of media ends at a security gateway */
    int64_t refused;               /* how many packets were dropped as changed, replayed or wrongly keyed */
    mcv_transmission transmission; /* the one that is asked for or granted, or 0 */
    const mcv_stream *streams;     /* those that are available, oldest first */
    size_t stream_count;
    mcv_list senders;           /* their users */
    mcv_list participants;      /* while they are watched */
    const mcv_failure *failure; /* why it has ended, or NULL */
    bool off_network;           /* it goes directly between devices */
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
    bool key;         /* received: decoding can start at it */
    bool damaged;     /* received: cut short, refers to a lost one, or within a first intra refresh */
    int64_t dropped;  /* received: how many frames were lost just before it */
} mcv_frame;

/* Asks to transmit, unless that is asked or granted already. MCV_EVENT_TRANSMISSION follows. `transmission` may be
 * NULL. */
mcv_result mcv_call_transmit(mcv_call call, mcv_transmission *transmission);
/* Is the same with a priority from 0, which is normal, to 255. */
mcv_result mcv_call_request_transmission(mcv_call call, int priority, mcv_transmission *transmission);
/* Asks where a queued request stands. MCV_EVENT_TRANSMISSION answers. */
mcv_result mcv_transmission_ask_queue_position(mcv_transmission transmission);
/* Wait for the grant, or for the end. The request stands after MCV_ERR_AGAIN. */
mcv_result mcv_transmission_wait(mcv_transmission transmission, int timeout_ms);
mcv_result mcv_transmission_wait_done(mcv_transmission transmission, int timeout_ms);
/* Cuts a frame into packets straight from your memory. It waits while frames come faster than they go out. Without
 * permission it sends nothing, and gives MCV_ERR_NOT_GRANTED or MCV_ERR_ENDED. */
mcv_result mcv_transmission_write_frame(mcv_transmission transmission, const mcv_frame *frame);
/* Sends an RTP packet under the call's own SSRC, payload type and sequence number, for a gateway. */
mcv_result mcv_transmission_write_rtp(mcv_transmission transmission, mcv_codec codec, const void *packet, size_t size);
/* Ends the transmission or withdraws its request. Frames that have not gone out yet are dropped. */
mcv_result mcv_transmission_end(mcv_transmission transmission);
/* Lets those frames go out first, and waits for the server. The transmission is over even after MCV_ERR_TIMEOUT. */
mcv_result mcv_transmission_finish(mcv_transmission transmission, int timeout_ms);

/* Asks for the stream of a user that MCV_EVENT_STREAM has named. MCV_EVENT_RECEPTION follows. `reception` may be NULL.
 */
mcv_result mcv_call_receive(mcv_call call, const char *user, mcv_reception *reception);
/* Is the same by the stream's handle, with a priority from 0, which is normal, to 255. */
mcv_result mcv_stream_request(mcv_stream stream, int priority, mcv_reception *reception);
/* Waits for the grant. The request stands after MCV_ERR_AGAIN. */
mcv_result mcv_reception_wait(mcv_reception reception, int timeout_ms);
/* Waits for the next frame, and puts its bytes into your buffer. Video starts at a key frame, and every frame decodes.
 * With MCV_ERR_SPACE, frame->size is the room that it needs, and the next read gives that frame. After the last frame
 * the result is MCV_ERR_ENDED. A client's 8 latest receptions outlast their last events until you have read that far.
 */
mcv_result mcv_reception_read_frame(mcv_reception reception, void *buffer, size_t capacity, mcv_frame *frame,
                                    int timeout_ms);
/* Is the same for RTP packets, for a gateway. The first read decides which of the two a reception gives. */
mcv_result mcv_reception_read_rtp(mcv_reception reception, void *buffer, size_t capacity, mcv_frame *packet,
                                  int timeout_ms);
/* Asks the sender for a key frame, as after a decoder's restart. */
mcv_result mcv_reception_request_key_frame(mcv_reception reception);
/* Stops the reception or withdraws its request. */
mcv_result mcv_reception_end(mcv_reception reception);

/* One RTP stream so far. A sender has loss, jitter and round trip from the latest report. */
typedef struct mcv_track_stats {
    int64_t ssrc;
    int64_t packets;
    int64_t bytes;
    int64_t frames;
    int64_t frames_dropped;
    int64_t packets_lost;
    int64_t packets_resent;
    int64_t key_frame_requests;
    int64_t jitter_us;
    int64_t round_trip_us;
    int64_t first_frame_us; /* from the grant */
    int64_t queue_delay_us; /* sent video: how long a new packet waits, here and on the link */
    double loss;            /* the share of packets lost between the last two reports */
    int bit_rate;           /* lately */
    int target_bit_rate;    /* sent video: that of the last MCV_EVENT_BIT_RATE */
    bool stalled;           /* sent video: as in the last MCV_EVENT_DELIVERY */
} mcv_track_stats;

typedef struct mcv_transmission_info {
    mcv_call call;
    const mcv_track_stats *video;
    const mcv_track_stats *audio;
    const mcv_failure *failure; /* why it is over, or NULL */
} mcv_transmission_info;

typedef struct mcv_stream_info {
    mcv_call call;
    mcv_reception reception; /* the one that is asked for or granted, or 0 */
    const char *user;
    const char *alias;
} mcv_stream_info;

typedef struct mcv_reception_info {
    mcv_call call;
    mcv_stream stream;
    const char *user;
    const mcv_track_stats *video;
    const mcv_track_stats *audio;
    const mcv_failure *failure; /* why it is over, or NULL */
} mcv_reception_info;

mcv_result mcv_transmission_get_info(mcv_transmission transmission, const mcv_transmission_info **info);
mcv_result mcv_stream_get_info(mcv_stream stream, const mcv_stream_info **info);
mcv_result mcv_reception_get_info(mcv_reception reception, const mcv_reception_info **info);

/* ---- Events ---- */

/* Each kind is given with the members of mcv_event that it sets. Any may have an error. */
typedef enum mcv_event_kind {
    MCV_EVENT_STATUS = 1,              /* state: ONLINE, or OFFLINE while the client keeps trying */
    MCV_EVENT_PROBLEM = 2,             /* a fault that the client works around */
    MCV_EVENT_DROPPED = 3,             /* you fell behind: count lesser events were left out */
    MCV_EVENT_AFFILIATION = 4,         /* items: the groups that the user is affiliated to */
    MCV_EVENT_AFFILIATION_REFUSED = 5, /* items */
    MCV_EVENT_SELECTED_GROUP = 6,      /* group, by */
    MCV_EVENT_LOCATION_WANTED = 7,     /* seconds, metres, areas, radio */
    MCV_EVENT_DOCUMENT = 8,            /* url of one that is now in force */

    MCV_EVENT_ALERT_CHANGED = 20,       /* our own, to group or user; state: PENDING, CONFIRMED, FAILED, CANCELLING
                                           or CANCELLED */
    MCV_EVENT_ALERT_RAISED = 21,        /* another's: user, group, organization, alias, location, off_network */
    MCV_EVENT_ALERT_CANCELLED = 22,     /* user, group, organization, by, off_network, timed_out */
    MCV_EVENT_ALERT_CANCEL_FAILED = 23, /* user, group */
    MCV_EVENT_STAND_DOWN = 24,          /* state: PENDING, and then CONFIRMED or FAILED */
    MCV_EVENT_PRIORITY = 25,            /* priority of group, or of the private call with user; by */
    MCV_EVENT_PRIORITY_REFUSED = 26,    /* call */
    MCV_EVENT_NEARBY_ALERT = 27,        /* our own to group, among the devices nearby; by; state: PENDING, CONFIRMED,
                                           CANCELLING or CANCELLED */

    MCV_EVENT_INCOMING = 40,    /* call, priority, automatic; it rings unless that is set */
    MCV_EVENT_OUTGOING = 41,    /* call, priority */
    MCV_EVENT_RINGING = 42,     /* call */
    MCV_EVENT_ESTABLISHED = 43, /* call, priority */
    MCV_EVENT_INTERRUPTED = 44, /* call, which is being restored; its transmission is not restarted */
    MCV_EVENT_RESUMED = 45,     /* call */
    MCV_EVENT_ENDED = 46,       /* the last of call; state: HANGUP, REMOTE, DECLINED, CANCELLED, REJECTED or FAILED */
    MCV_EVENT_FORMATS = 47,     /* call, which has agreed on other formats */
    MCV_EVENT_CODEC_NOT_CARRIED = 48, /* call, codec */
    MCV_EVENT_CALL_LIMIT =
        49, /* user, group, call_kind; taken if you hang up another before you are done with the event */
    MCV_EVENT_PARTICIPANTS = 50,    /* call, items */
    MCV_EVENT_RECORDING = 51,       /* call, url */
    MCV_EVENT_REMOTE_ANSWERED = 52, /* user and group of our request to another device */
    MCV_EVENT_WARNING = 53,         /* call, warning, warning_text, of a response that accepted a request */

    MCV_EVENT_TRANSMISSION = 70, /* call, transmission, position, remote; state: REQUESTED, QUEUED, GRANTED, or as its
                                    last, REJECTED, REVOKED, TIMEOUT or ENDED. Stop the camera at all but GRANTED. */
    MCV_EVENT_KEY_FRAME_WANTED = 71, /* transmission */
    MCV_EVENT_BIT_RATE = 72,         /* transmission, bits_per_second for the encoder */
    MCV_EVENT_DELIVERY = 73,         /* transmission; state: STALLED or FLOWING */
    MCV_EVENT_VIEWER = 74,           /* transmission, user */
    MCV_EVENT_STREAM = 75,           /* call, stream, user; state: AVAILABLE or ENDED */
    MCV_EVENT_RECEPTION = 76,        /* call, user, reception; state: REQUESTED, GRANTED, or as its last, REJECTED,
                                        TIMEOUT, OVERRIDDEN or ENDED */
    MCV_EVENT_ARRIVAL = 77,          /* call, user, reception; state: STALLED or FLOWING */
    MCV_EVENT_HOLD = 78,             /* call, video, audio; a write to a held stream succeeds, and sends nothing */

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
    mcv_stream stream;

    mcv_result error;
    const char *error_text;
    const mcv_failure *failure;  /* more of the error, or NULL */
    int status;                  /* of a refusal in SIP */
    int warning;                 /* the number of a server's warning */
    const char *warning_text;    /* its own words */
    const char *warning_meaning; /* the number in English words for a user */
    int cause;                   /* of a refusal in transmission or reception control */
    const char *cause_meaning;

    const char *user;
    const char *group;
    const char *organization;
    const char *by;
    const char *alias;
    const char *url;
    mcv_list items;
    const mcv_list *item_aliases; /* for each user in items, that user's functional aliases */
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
    mcv_call_kind call_kind;
    int count;
    int attempt; /* at our own alert or its cancellation, from 1 */
    bool stop;   /* this and the next two tell the answer to a request from the answer to its opposite */
    bool remove;
    bool leave;
    bool mandatory;            /* the change of affiliation was */
    bool manual;               /* the answer mode that is in force */
    bool of_users;             /* a regroup's items are users, and not groups */
    const char *preconfigured; /* the group whose settings a regroup takes */
    const char *regroup;       /* this and the next are what a watched group is a part of */
    const char *broadcast_group;
    bool video; /* this and the next say which of our streams the peer holds */
    bool audio;
    bool off_network; /* the alert, or the call that starts, goes between devices */
    bool timed_out;   /* nobody has cancelled the alert: it is no longer heard, and its user may still be in danger */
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

/* ---- Other users, functional aliases and regroups ---- */

/* Asks another user's device to select a group. MCV_EVENT_REMOTE_ANSWERED follows. */
mcv_result mcv_client_change_selected_group(mcv_client client, const char *user, const char *group);
/* Ask another user's device to join or leave a group, or if mandatory have the server do it.
 * MCV_EVENT_AFFILIATION_ANSWERED follows. */
mcv_result mcv_client_affiliate_user(mcv_client client, const char *user, const char *group, bool mandatory);
mcv_result mcv_client_deaffiliate_user(mcv_client client, const char *user, const char *group, bool mandatory);
/* Off the network, ask the device of `sender` to push its camera's video to a user, or to broadcast it to a group. They
 * wait until that device says that its call is up. The push may still start after MCV_ERR_AGAIN or MCV_ERR_TIMEOUT. */
mcv_result mcv_client_request_push(mcv_client client, const char *sender, const char *recipient, int timeout_ms);
mcv_result mcv_client_request_group_push(mcv_client client, const char *sender, const char *group, int timeout_ms);
/* Start or end MCV_EVENT_AFFILIATION_OF, MCV_EVENT_GROUP_STATUS and MCV_EVENT_DEVICES. MCV_EVENT_WATCH_FAILED may come
 * instead. */
mcv_result mcv_client_watch_affiliations(mcv_client client, const char *user, bool on);
mcv_result mcv_client_watch_group(mcv_client client, const char *group, bool on);
mcv_result mcv_client_watch_devices(mcv_client client, bool on);

/* Ask for a functional alias, take it from its holder, or give it up. MCV_EVENT_ALIAS follows. */
mcv_result mcv_client_activate_alias(mcv_client client, const char *alias);
mcv_result mcv_client_take_over_alias(mcv_client client, const char *alias);
mcv_result mcv_client_deactivate_alias(mcv_client client, const char *alias);
/* Chooses the alias that others see with the user's calls and alerts, or none for NULL. */
mcv_result mcv_client_use_alias(mcv_client client, const char *alias);
/* Bind an active alias to a group, or undo that. MCV_EVENT_BINDING follows. */
mcv_result mcv_client_bind_alias(mcv_client client, const char *alias, const char *group);
mcv_result mcv_client_unbind_alias(mcv_client client, const char *alias, const char *group);
/* Asks which aliases a user has activated. MCV_EVENT_ALIASES follows. */
mcv_result mcv_client_request_aliases_of(mcv_client client, const char *user);

/* Make and remove a temporary group, with the settings and keys of a preconfigured one. MCV_EVENT_REGROUP or
 * MCV_EVENT_REGROUP_FAILED follows. */
mcv_result mcv_client_regroup_groups(mcv_client client, const char *id, const char *preconfigured, mcv_list groups);
mcv_result mcv_client_regroup_users(mcv_client client, const char *id, const char *preconfigured, mcv_list users);
mcv_result mcv_client_remove_regroup(mcv_client client, const char *id);

/* ---- Snapshots of the client ---- */

/* An emergency alert that stands. It went to a group, or in a private call to a peer. */
typedef struct mcv_alert {
    const char *user;
    const char *group;
    const char *peer;
    const char *organization;
    const char *alias;
    const mcv_location *location; /* or NULL */
    bool own;
    bool pending;     /* the server has not confirmed our own yet */
    bool off_network; /* another's has come only from a device nearby, or such a device acknowledges our own */
} mcv_alert;

/* The numbers of TS 24.281 annex G. */
enum {
    MCV_ALERT_STATE_NONE = 1, /* for mvea, mvpea and the client's alert */
    MCV_ALERT_STATE_CONFIRM_PENDING = 2,
    MCV_ALERT_STATE_INITIATED = 3,
    MCV_ALERT_STATE_CANCEL_PENDING = 4,

    MCV_GROUP_STATE_NONE = 1, /* for mveg, mvig and mvepp */
    MCV_GROUP_STATE_IN_PROGRESS = 2,
    MCV_GROUP_STATE_CANCEL_PENDING = 3,
    MCV_GROUP_STATE_CONFIRM_PENDING = 4,

    MCV_CALL_STATE_CAPABLE = 1, /* for mvegc, mvigc and mvepc */
    MCV_CALL_STATE_REQUESTED = 2,
    MCV_CALL_STATE_GRANTED = 3
};

/* The emergency states of a group and of a private call, numbered as in TS 24.281 annex G, where 1 is idle. */
typedef struct mcv_group_state {
    const char *group;
    int mveg;
    int mvig;
    int mvegc;
    int mvigc;
    int mvea;
} mcv_group_state;

typedef struct mcv_peer_state {
    const char *peer;
    int mvepp;
    int mvepc;
    int mvpea;
} mcv_peer_state;

/* One of the user's clients. */
typedef struct mcv_device {
    const char *client_id;
    bool own;
    bool manual_answer;
    int profile; /* its user profile's index, or -1 */
} mcv_device;

typedef struct mcv_alias {
    const char *uri;
    mcv_state state;
} mcv_alias;

typedef struct mcv_regroup {
    const char *id;
    const char *preconfigured;
    mcv_list groups;
    mcv_list users;
} mcv_regroup;

/* All that a screen needs to be drawn afresh, as after MCV_EVENT_DROPPED. */
typedef struct mcv_client_state {
    bool online;
    bool emergency;
    bool manual_answer;
    int alert; /* the user's own: 1 none, 2 pending, 3 confirmed, 4 being cancelled */
    const char *client_id;
    const char *local_addr; /* of SIP, or "" while there is no network */
    const char *selected_group;
    const char *alert_group; /* where an alert goes that names none */
    const char *alias;       /* the one in use */
    mcv_list affiliated;
    const mcv_call *calls; /* those that have not ended, oldest first */
    size_t call_count;
    const mcv_alert *const *alerts; /* the user's own first */
    size_t alert_count;
    const mcv_group_state *const *groups; /* those that are not idle */
    size_t group_count;
    const mcv_peer_state *const *peers;
    size_t peer_count;
    const mcv_device *const *devices; /* while they are watched */
    size_t device_count;
    const mcv_alias *const *aliases;
    size_t alias_count;
    const mcv_regroup *const *regroups;
    size_t regroup_count;
} mcv_client_state;

mcv_result mcv_client_get_state(mcv_client client, const mcv_client_state **state);

typedef struct mcv_contact {
    const char *uri;
    const char *name;
} mcv_contact;

/* One of the user's groups. Without its document, only the first three members are known. */
typedef struct mcv_group {
    const char *uri;
    const char *name;
    bool affiliated;
    bool disabled;
    bool preconfigured_only;
    mcv_call_kind kind; /* CHAT or GROUP */
    int priority;
    mcv_list permissions; /* such as "emergency-call" */
    const mcv_contact *const *members;
    size_t member_count;
} mcv_group;

typedef struct mcv_profile {
    int index;
    const char *name;
    bool pre_selected;
    bool disabled;
    bool in_force;
} mcv_profile;

/* What the user profiles and the group documents say. MCV_EVENT_GROUPS says when to ask again. */
typedef struct mcv_directory {
    const char *organization;
    const mcv_list *permissions; /* such as "emergency-alert"; NULL without a profile, when nothing is forbidden */
    const char *alert_group;
    const char *emergency_group;
    const char *peril_group;
    const char *emergency_contact;
    const mcv_group *const *groups;
    size_t group_count;
    const mcv_contact *const *contacts;
    size_t contact_count;
    const mcv_profile *const *profiles;
    size_t profile_count;
} mcv_directory;

mcv_result mcv_client_get_directory(mcv_client client, const mcv_directory **directory);
/* Puts the user profile with an index in force. */
mcv_result mcv_client_select_profile(mcv_client client, int index);

/* ---- Finding a wrong setting ---- */

/* One part of a step of getting onto the network. It has passed if the last three members are not set. */
typedef struct mcv_finding {
    const char *step;
    const char *subject; /* a group, or a kind of document */
    const char *place;   /* the URL that it is asked for at */
    bool absent;         /* the server does not have it, and the client does without */
    bool untried;        /* an earlier failure is in its way */
    const mcv_failure *failure;
} mcv_finding;

typedef struct mcv_findings {
    const mcv_finding *const *items;
    size_t count;
} mcv_findings;

/* These wait for the servers: 15 seconds at most for the keys and for each document, and 20 for the subscriptions,
 * which need the client to be online. */
mcv_result mcv_client_check_keys(mcv_client client, const mcv_findings **findings);
mcv_result mcv_client_check_documents(mcv_client client, const mcv_findings **findings);
mcv_result mcv_client_check_subscriptions(mcv_client client, const mcv_findings **findings);

typedef struct mcv_state_dir_info {
    bool in_use;    /* a client is running on it */
    bool emergency; /* it holds an emergency or an alert, which the next client takes up */
    const char *client_id;
    const mcv_failure *failure; /* why it could not be read, or NULL */
} mcv_state_dir_info;

mcv_result mcv_inspect_state_dir(const char *dir, const mcv_state_dir_info **info);

/* ---- The device's own SIM, keys, storage and network ----
 *
 * These callbacks come from several threads, and may call only the mcv_reply functions. One that returns an int gives
 * 0, or an errno value. One that gets an mcv_reply answers through it before it returns, and the library copies that.
 */

mcv_result mcv_reply_bytes(mcv_reply reply, const void *data, size_t size);

/* Replies with an access token, at the start and shortly before each expiry. It may block. `refused`, which may be
 * NULL, hears of a token that a server has refused, and must not block. */
typedef int (*mcv_token_fn)(void *user, mcv_reply reply);
typedef void (*mcv_token_refused_fn)(void *user, const char *token);
mcv_result mcv_config_on_tokens(mcv_config config, mcv_token_fn callback, mcv_token_refused_fn refused, void *user);
/* `expiry_ms` counts from 1970 UTC, and is 0 for a token that does not expire. */
mcv_result mcv_reply_token(mcv_reply reply, const char *token, int64_t expiry_ms);

/* A SIM's answer to an IMS AKA challenge: the first three, or only the last if the sequence number is out of range. */
typedef struct mcv_aka_result {
    size_t struct_size;
    mcv_bytes res;
    mcv_bytes ck;
    mcv_bytes ik;
    mcv_bytes auts;
} mcv_aka_result;

/* Replies to a challenge, whose parts have 16 bytes each, or fails if that is not genuine. It may block briefly. */
typedef int (*mcv_sim_fn)(void *user, const uint8_t *rand, const uint8_t *autn, mcv_reply reply);
mcv_result mcv_config_on_sim(mcv_config config, mcv_sim_fn callback, void *user);
mcv_result mcv_reply_aka(mcv_reply reply, const mcv_aka_result *result);

/* Protects UDP and TCP from one port to another, by ESP in transport mode. */
typedef struct mcv_security_association {
    uint32_t spi;
    bool inbound;
    const char *source; /* an IP address */
    const char *destination;
    int source_port;
    int destination_port;
    const char *integrity;  /* "hmac-sha-1-96"; refuse any that you do not know */
    const char *encryption; /* "aes-cbc" or "null" */
    mcv_bytes integrity_key;
    mcv_bytes encryption_key;
} mcv_security_association;

/* Sets up the associations of "ipsec-3gpp". Each may block briefly. */
typedef struct mcv_ipsec {
    size_t struct_size;
    int (*allocate)(void *user, const char *local, uint32_t *spi); /* reserves an SPI for packets to that address */
    int (*add)(void *user, const mcv_security_association *association);
    int (*apply)(void *user, int socket, const mcv_security_association *inbound,
                 const mcv_security_association *outbound);
    int (*remove)(void *user, const mcv_security_association *association);
} mcv_ipsec;

mcv_result mcv_config_on_ipsec(mcv_config config, const mcv_ipsec *ipsec, void *user);

/* Hashes and signs a message with a private key that you cannot read, and replies with the signature's bytes. The
 * algorithm is "SHA256withECDSA" in DER, "SHA256withRSA" or "SHA256withRSA/PSS", one of those with SHA384 or SHA512, or
 * "Ed25519". It may block. This is in place of mcv_config_set_client_certificate, and the chain is in PEM. */
typedef int (*mcv_sign_fn)(void *user, const char *algorithm, const void *message, size_t size, mcv_reply reply);
mcv_result mcv_config_set_client_signer(mcv_config config, const char *chain, mcv_sign_fn callback, void *user);

/* What a key management server issues to a user for one period (TS 33.180 D.3). */
typedef struct mcv_identity_keys {
    size_t struct_size;
    const char *kms;              /* its URI */
    mcv_bytes encryption_key;     /* its public key Z */
    mcv_bytes authentication_key; /* its KPAK */
    mcv_bytes rsk;
    mcv_bytes ssk;
    mcv_bytes pvt;
    int64_t period_length; /* in seconds */
    int64_t period_offset;
    int64_t period;
} mcv_identity_keys;

/* Replies with the keys for a time since 1970 UTC, in place of MCV_OPT_KMS. It may block. */
typedef int (*mcv_keys_fn)(void *user, int64_t at_ms, mcv_reply reply);
mcv_result mcv_config_on_keys(mcv_config config, mcv_keys_fn callback, void *user);
mcv_result mcv_reply_keys(mcv_reply reply, const mcv_identity_keys *keys);

/* Keep small named blobs. Loading replies with the bytes, or with nothing if there are none. Saving replaces them
 * atomically, and with a size of 0 may remove the name. Both may block. A store is in place of MCV_OPT_STATE_DIR. A key
 * store holds the user's keys, for a start without their server, so it should hide them. */
typedef int (*mcv_load_fn)(void *user, const char *name, mcv_reply reply);
typedef int (*mcv_save_fn)(void *user, const char *name, const void *data, size_t size);
mcv_result mcv_config_on_store(mcv_config config, mcv_load_fn load, mcv_save_fn save, void *user);
mcv_result mcv_config_on_key_store(mcv_config config, mcv_load_fn load, mcv_save_fn save, void *user);

/* Gets each new socket before it is used, as for SO_BINDTODEVICE or SO_MARK. After a failure the socket is not used. It
 * must neither block nor close the socket. Without mcv_config_on_resolver it gets the sockets for DNS too, and the
 * name servers of /etc/resolv.conf must be in their reach. */
typedef int (*mcv_socket_fn)(void *user, int socket);
mcv_result mcv_config_on_socket(mcv_config config, mcv_socket_fn callback, void *user);
/* Is the same for the off-network sockets, which that one does not get. They have their address already. */
mcv_result mcv_config_on_off_network_socket(mcv_config config, mcv_socket_fn callback, void *user);

/* Look names up, and reply once for each IP address or SRV record. They may block. */
typedef int (*mcv_lookup_fn)(void *user, const char *name, mcv_reply reply);
mcv_result mcv_config_on_resolver(mcv_config config, mcv_lookup_fn host, mcv_lookup_fn srv, void *user);
mcv_result mcv_reply_address(mcv_reply reply, const char *address);
mcv_result mcv_reply_srv(mcv_reply reply, const char *target, int port, int priority, int weight);

typedef enum mcv_protocol {
    MCV_PROTOCOL_SIP = 0,
    MCV_PROTOCOL_CONTROL = 1, /* transmission and reception control */
    MCV_PROTOCOL_RTP = 2,
    MCV_PROTOCOL_RTCP = 3,
    MCV_PROTOCOL_MONP = 4 /* off-network call control */
} mcv_protocol;

/* One datagram, or one whole SIP message on a connection, with secrets masked. */
typedef struct mcv_packet {
    int64_t time_us; /* since 1970 UTC */
    mcv_protocol protocol;
    bool stream; /* carried over TCP or TLS */
    bool outgoing;
    const char *from; /* "host:port" */
    const char *to;
    mcv_bytes data;
} mcv_packet;

/* Sees every packet, and must not block. */
typedef void (*mcv_trace_fn)(void *user, const mcv_packet *packet);
mcv_result mcv_config_on_trace(mcv_config config, mcv_trace_fn callback, void *user);

#ifdef __cplusplus
}
#endif

#endif
