#include "harness.h"

#define ALIAS "sip:engine1@example.org"
#define REGROUP "sip:incident@example.org"

static void check_state(mcv_client client, mcv_call call) {
    const mcv_client_state *state = NULL;
    OK(mcv_client_get_state(client, &state));
    CHECK(state->online && state->emergency && state->alert == MCV_ALERT_STATE_INITIATED && !state->manual_answer);
    CHECK(state->call_count == 1 && state->calls[0] == call);
    CHECK(state->alert_count == 1 && state->alerts[0]->own && !state->alerts[0]->pending);
    CHECK(state->group_count == 1 && state->groups[0]->mveg == MCV_GROUP_STATE_IN_PROGRESS);
    CHECK(state->groups[0]->mvig == MCV_GROUP_STATE_NONE && state->groups[0]->mvegc == MCV_CALL_STATE_GRANTED);
    CHECK(state->alias_count == 1 && state->aliases[0]->state == MCV_STATE_ACTIVATED);
    CHECK(state->regroup_count == 1 && state->regroups[0]->users.count == 2 && state->affiliated.count > 0);
    SAME(state->regroups[0]->id, REGROUP);
    SAME(state->alias, ALIAS);
    SAME(state->selected_group, FIRE);
    SAME(state->alert_group, FIRE);
    SAYS(state->client_id, "urn:uuid:");
    SAYS(state->local_addr, "127.0.0.1:");
    OK(mcv_free(state));
}

static void call_adhoc(mcv_client caller, mcv_client callee) {
    const char *users[] = {CAMERA};
    mcv_call_options options = MCV_INIT(mcv_call_options);
    options.users = (mcv_list){users, 1};
    mcv_call call = 0;
    OK(mcv_client_place(caller, MCV_CALL_ADHOC, NULL, &options, &call));
    const mcv_event *event = await(callee, MCV_EVENT_INCOMING, MCV_STATE_NONE);
    CHECK(event->automatic);
    OK(mcv_call_wait(event->call, patience_ms));
    OK(mcv_call_wait(call, patience_ms));
    OK(mcv_call_hangup(event->call));
    OK(mcv_call_wait_done(event->call, patience_ms));
    OK(mcv_free(event));
}

void roles(void) {
    mcv_client console = go_online(config_for(CONSOLE));
    mcv_client camera = go_online(config_for(CAMERA));
    call_adhoc(console, camera);
    mcv_call call = join(camera);
    OK(mcv_client_select_group(camera, FIRE));
    OK(mcv_client_activate_alias(camera, ALIAS));
    pass(camera, MCV_EVENT_ALIAS, MCV_STATE_ACTIVATED);
    OK(mcv_client_use_alias(camera, ALIAS));

    OK(mcv_client_request_aliases_of(console, CAMERA));
    const mcv_event *event = await(console, MCV_EVENT_ALIASES, MCV_STATE_NONE);
    CHECK(event->items.count == 1);
    SAME(event->items.items[0], ALIAS);
    OK(mcv_free(event));

    const char *users[] = {CAMERA, CONSOLE};
    OK(mcv_client_regroup_users(camera, REGROUP, FIRE, (mcv_list){users, 2}));
    event = await(camera, MCV_EVENT_REGROUP, MCV_STATE_CREATED);
    CHECK(event->of_users);
    SAME(event->preconfigured, FIRE);
    OK(mcv_free(event));

    mcv_priority_options upgrade = MCV_INIT(mcv_priority_options);
    upgrade.priority = MCV_PRIORITY_EMERGENCY;
    upgrade.alert = true;
    OK(mcv_call_upgrade(call, &upgrade));
    pass(camera, MCV_EVENT_ALERT_CHANGED, MCV_STATE_CONFIRMED);
    check_state(camera, call);

    OK(mcv_client_place(console, MCV_CALL_PRIVATE, "sip:nobody@example.org", NULL, &call));
    GIVES(MCV_ERR_REFUSED, mcv_call_wait(call, patience_ms));
    event = await(console, MCV_EVENT_ENDED, MCV_STATE_REJECTED);
    CHECK(event->call == call && event->error == MCV_ERR_REFUSED);
    CHECK(event->status >= 400 && event->failure->status == event->status);
    SAME(event->failure->method, "INVITE");
    OK(mcv_free(event));
    OK(mcv_client_free(camera));
    OK(mcv_client_free(console));
}

static void check_findings(mcv_client client) {
    const mcv_findings *findings = NULL;
    OK(mcv_client_check_documents(client, &findings));
    CHECK(findings->count > 0 && findings->items[0]->failure == NULL);
    SAYS(findings->items[0]->place, input_text("xcap"));
    OK(mcv_free(findings));
}

void documents(void) {
    mcv_config config = config_for(CAMERA);
    const mcv_initial_config *initial = NULL;
    OK(mcv_config_set(config, MCV_OPT_PSI, NULL));
    OK(mcv_config_set(config, MCV_OPT_STATE_DIR, "state"));
    OK(mcv_config_load_initial_config(config, "initial", &initial));
    SAME(initial->psi, "sip:mcvideo@example.org");
    SAYS(initial->xcap_root, input_text("xcap"));
    OK(mcv_free(initial));
    OK(mcv_config_parse_initial_config(config, input("initial").data, input("initial").size, NULL));
    mcv_client client = start(config);

    const mcv_directory *directory = NULL;
    while (directory == NULL || directory->group_count == 0 || directory->groups[0]->member_count == 0) {
        OK(mcv_free(directory));
        pass(client, MCV_EVENT_GROUPS, MCV_STATE_NONE);
        OK(mcv_client_get_directory(client, &directory));
    }
    SAME(directory->groups[0]->name, "Feuerwehr S\xc3\xbc"
                                     "d");
    SAME(directory->groups[0]->members[0]->uri, CAMERA);
    CHECK(directory->groups[0]->kind == MCV_CALL_CHAT && directory->permissions->count > 0);
    CHECK(directory->profile_count == 1 && directory->profiles[0]->in_force);
    OK(mcv_free(directory));
    check_findings(client);

    const mcv_state_dir_info *info = NULL;
    OK(mcv_inspect_state_dir("state", &info));
    CHECK(info->in_use && !info->emergency && info->failure == NULL);
    OK(mcv_free(info));
    OK(mcv_client_free(client));
}
