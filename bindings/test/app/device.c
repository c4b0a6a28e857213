/* The device's own network, storage, tokens, keys and SIM. */
#include "harness.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/socket.h>

static atomic_int sockets, registers, lines;
static atomic_bool network_is_down;
static _Atomic mcv_reply last_reply;

static int bind_socket(void *user, int socket) {
    CHECK(user == (void *)1);
    int type = 0;
    socklen_t size = sizeof type;
    CHECK(getsockopt(socket, SOL_SOCKET, SO_TYPE, &type, &size) == 0);
    sockets++;
    return network_is_down ? ENETDOWN : 0;
}

static int look_up_host(void *user, const char *name, mcv_reply reply) {
    (void)user;
    SAYS(name, "pcscf.test");
    last_reply = reply;
    GIVES(MCV_ERR_ARGUMENT, mcv_reply_token(reply, "of another callback", 0));
    OK(mcv_reply_address(reply, "127.0.0.1"));
    return 0;
}

static int look_up_srv(void *user, const char *name, mcv_reply reply) {
    (void)user;
    SAYS(name, "_sip._udp.operator.test");
    OK(mcv_reply_srv(reply, "pcscf.test", (int)input_number("port"), 1, 1));
    return 0;
}

static void trace(void *user, const mcv_packet *packet) {
    (void)user;
    if (packet->protocol == MCV_PROTOCOL_SIP && packet->outgoing && memcmp(packet->data.data, "REGISTER ", 9) == 0) {
        SAME(packet->to, input_text("server"));
        registers++;
    }
}

static void log_line(void *user, const char *line) {
    (void)user;
    SAYS(line, "level=");
    lines++;
}

void own_network(void) {
    mcv_config config = config_for(CAMERA);
    OK(mcv_config_set(config, MCV_OPT_SERVER, "operator.test"));
    OK(mcv_config_set_int(config, MCV_OPT_VERBOSE, 1));
    GIVES(MCV_ERR_ARGUMENT, mcv_config_on_resolver(config, look_up_host, NULL, NULL));
    OK(mcv_config_on_resolver(config, look_up_host, look_up_srv, NULL));
    OK(mcv_config_on_socket(config, bind_socket, (void *)1));
    OK(mcv_config_on_trace(config, trace, NULL));
    OK(mcv_config_on_log(config, log_line, NULL));
    network_is_down = true;
    mcv_client client = start(config);
    const mcv_event *event = await(client, MCV_EVENT_STATUS, MCV_STATE_OFFLINE);
    SAYS(event->error_text, "network is down");
    OK(mcv_free(event));

    network_is_down = false;
    OK(mcv_client_network_changed(client));
    pass(client, MCV_EVENT_STATUS, MCV_STATE_ONLINE);
    int before_call = sockets;
    join(client);
    OK(mcv_client_free(client));
    CHECK(sockets > before_call && registers > 0 && lines > 0);
    GIVES(MCV_ERR_HANDLE, mcv_reply_address(last_reply, "127.0.0.1"));
}

typedef struct shelf {
    struct {
        char name[128];
        char data[1 << 13];
        size_t size;
    } blobs[16];
    size_t count;
} shelf;

static size_t place_of(const shelf *s, const char *name) {
    size_t i = 0;
    while (i < s->count && strcmp(s->blobs[i].name, name) != 0) {
        i++;
    }
    return i;
}

static int load(void *user, const char *name, mcv_reply reply) {
    const shelf *s = user;
    size_t i = place_of(s, name);
    if (i < s->count) {
        OK(mcv_reply_bytes(reply, s->blobs[i].data, s->blobs[i].size));
    }
    return 0;
}

static int save(void *user, const char *name, const void *data, size_t size) {
    shelf *s = user;
    size_t i = place_of(s, name);
    CHECK(i < sizeof s->blobs / sizeof *s->blobs && size <= sizeof s->blobs[i].data);
    CHECK(snprintf(s->blobs[i].name, sizeof s->blobs[i].name, "%s", name) > 0);
    memcpy(s->blobs[i].data, data, size);
    s->blobs[i].size = size;
    s->count += i == s->count;
    return 0;
}

/* An alert that finds no server is sent by the next client on the store. */
void own_store(void) {
    static shelf flash;
    mcv_config config = config_for(CAMERA);
    OK(mcv_config_set(config, MCV_OPT_SERVER, input_text("silent")));
    OK(mcv_config_on_store(config, load, save, &flash));
    mcv_client client = start(config);
    OK(mcv_client_raise_alert(client, FIRE));
    GIVES(MCV_ERR_TIMEOUT, mcv_client_shutdown(client, 0));
    OK(mcv_client_free(client));

    config = config_for(CAMERA);
    OK(mcv_config_set(config, MCV_OPT_GROUPS, FIRE));
    OK(mcv_config_on_store(config, load, save, &flash));
    client = start(config);
    pass(client, MCV_EVENT_ALERT_CHANGED, MCV_STATE_CONFIRMED);
    OK(mcv_client_free(client));
}

static int give_token(void *user, mcv_reply reply) {
    OK(mcv_reply_token(reply, *(atomic_bool *)user ? "fresh" : "stale", 0));
    return 0;
}

static void token_refused(void *user, const char *token) {
    SAME(token, "stale");
    *(atomic_bool *)user = true;
}

void own_token(void) {
    static atomic_bool refused;
    mcv_config config = config_for(CAMERA);
    OK(mcv_config_set(config, MCV_OPT_PASSWORD, "open sesame"));
    OK(mcv_config_on_tokens(config, give_token, token_refused, (void *)&refused));
    OK(mcv_client_free(go_online(config)));
    CHECK(refused);
}

static int give_keys(void *user, int64_t at_ms, mcv_reply reply) {
    (void)user;
    mcv_identity_keys keys = MCV_INIT(mcv_identity_keys);
    keys.kms = input_text("kms-uri");
    keys.encryption_key = input("z");
    keys.authentication_key = input("kpak");
    keys.rsk = input("rsk");
    keys.ssk = input("ssk");
    keys.pvt = input("pvt");
    keys.period_length = input_number("period-length");
    keys.period_offset = input_number("period-offset");
    keys.period = input_number("period");
    CHECK(at_ms > 0);
    OK(mcv_reply_keys(reply, &keys));
    return 0;
}

static mcv_config secure_config(const char *user, const char *token) {
    mcv_config config = config_for(user);
    OK(mcv_config_set(config, MCV_OPT_TOKEN, token));
    OK(mcv_config_set_bytes(config, MCV_OPT_ROOT_CERTIFICATES, input("root").data, input("root").size));
    return config;
}

/* One side has keys of its own, and the other keeps the server's in its key store. */
void own_keys(void) {
    static shelf vault;
    mcv_config config = secure_config(CONSOLE, "id:" CONSOLE);
    OK(mcv_config_set(config, MCV_OPT_KMS, input_text("kms")));
    OK(mcv_config_set(config, MCV_OPT_KMS_URI, input_text("kms-name")));
    OK(mcv_config_set_transport_key(config, input_text("transport-id"), input("transport").data,
                                    input("transport").size));
    OK(mcv_config_set_integrity_key(config, input_text("integrity-id"), input("integrity").data,
                                    input("integrity").size));
    OK(mcv_config_on_key_store(config, load, save, &vault));
    mcv_client console = go_online(config);
    config = secure_config(CAMERA, "id:" CAMERA);
    OK(mcv_config_on_keys(config, give_keys, NULL));
    mcv_client camera = go_online(config);

    mcv_call call = 0;
    OK(mcv_client_place(camera, MCV_CALL_PRIVATE, CONSOLE, NULL, &call));
    OK(mcv_call_wait(call, patience_ms));
    const mcv_call_info *info = NULL;
    OK(mcv_call_get_info(call, &info));
    CHECK(info->media_protected && info->control_protected && info->signalling_protected && !info->gateway);
    OK(mcv_free(info));
    OK(mcv_client_free(camera));
    OK(mcv_client_free(console));
    CHECK(vault.count > 0);
}

/* The Go test holds the private key. It reads the message from standard output, and writes the signature back. */
static int sign(void *user, const char *algorithm, const void *message, size_t size, mcv_reply reply) {
    (void)user;
    SAME(algorithm, "Ed25519");
    char signature[64];
    CHECK(printf("%zu\n", size) > 0 && fwrite(message, size, 1, stdout) == 1 && fflush(stdout) == 0);
    CHECK(fread(signature, sizeof signature, 1, stdin) == 1);
    OK(mcv_reply_bytes(reply, signature, sizeof signature));
    return 0;
}

static mcv_config tls_config(void) {
    mcv_config config = config_for(CAMERA);
    OK(mcv_config_set(config, MCV_OPT_TRANSPORT, "tls"));
    OK(mcv_config_set(config, MCV_OPT_TLS_SERVER_NAME, "pcscf.test"));
    OK(mcv_config_set(config, MCV_OPT_ROOT_CERTIFICATES, input_text("certificate")));
    return config;
}

void own_signer(void) {
    mcv_config config = tls_config();
    GIVES(MCV_ERR_ARGUMENT, mcv_config_set_client_signer(config, "text", sign, NULL));
    OK(mcv_config_set_client_signer(config, input_text("certificate"), sign, NULL));
    OK(mcv_client_free(go_online(config)));

    config = tls_config();
    OK(mcv_config_set_client_certificate(config, input_text("certificate"), input_text("key")));
    OK(mcv_client_free(go_online(config)));
}

static atomic_int associations;

static int authenticate(void *user, const uint8_t *rand, const uint8_t *autn, mcv_reply reply) {
    (void)user;
    mcv_aka_result result = {sizeof result, {"res", 3}, {rand, 16}, {autn, 16}, {NULL, 0}};
    OK(mcv_reply_aka(reply, &result));
    return 0;
}

static int allocate_spi(void *user, const char *local, uint32_t *spi) {
    SAME(local, "127.0.0.1");
    *spi = ++*(atomic_uint *)user;
    return 0;
}

static int add_association(void *user, const mcv_security_association *association) {
    (void)user;
    SAME(association->encryption, "aes-cbc");
    CHECK(association->encryption_key.size == 16 && memcmp(association->encryption_key.data, "CCCC", 4) == 0);
    CHECK(memcmp(association->integrity_key.data, "IIII", 4) == 0);
    associations++;
    return 0;
}

static int apply_association(void *user, int socket, const mcv_security_association *inbound,
                             const mcv_security_association *outbound) {
    (void)user;
    CHECK(socket > 2 && inbound->inbound && !outbound->inbound);
    CHECK(printf("%u %u %s:%d\n", inbound->spi, outbound->spi, outbound->destination, outbound->destination_port) > 0);
    CHECK(fflush(stdout) == 0);
    return 0;
}

static int remove_association(void *user, const mcv_security_association *association) {
    (void)user;
    CHECK(association->spi != 0);
    associations--;
    return 0;
}

/* The Go test plays the P-CSCF, and closes standard input when it has seen enough. */
void own_sim(void) {
    static atomic_uint last_spi = 300;
    mcv_config config = config_for(CAMERA);
    OK(mcv_config_set(config, MCV_OPT_SECURITY_AGREEMENT, "ipsec-3gpp"));
    OK(mcv_config_on_sim(config, authenticate, NULL));
    mcv_ipsec ipsec = {sizeof ipsec, allocate_spi, add_association, apply_association, NULL};
    GIVES(MCV_ERR_ARGUMENT, mcv_config_on_ipsec(config, &ipsec, NULL));
    ipsec.remove = remove_association;
    OK(mcv_config_on_ipsec(config, &ipsec, (void *)&last_spi));
    mcv_client client = start(config);
    CHECK(getchar() == EOF && associations == 4);
    OK(mcv_client_free(client));
    CHECK(associations == 0);
}
