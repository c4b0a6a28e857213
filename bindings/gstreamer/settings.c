#include "settings.h"

#include <string.h>

#define FILE_SUFFIX "-file"

static char *fault_of(mcv_result result) {
    return result == MCV_OK ? NULL : g_strdup(mcv_last_error());
}

static char *set_from_file(mcv_config config, const char *name, const char *path) {
    g_autofree char *content = NULL;
    gsize size = 0;
    g_autoptr(GError) error = NULL;
    if (!g_file_get_contents(path, &content, &size, &error)) {
        return g_strdup_printf("%s" FILE_SUFFIX ": %s", name, error->message);
    }
    /* An editor ends the file with a line break that is no part of a password. */
    while (size > 0 && (content[size - 1] == '\n' || content[size - 1] == '\r')) {
        size--;
    }
    return fault_of(mcv_config_set_bytes(config, name, content, size));
}

static char *apply_word(mcv_config config, char *word, int position) {
    /* A word that fails this may be a part of a secret that lacks its quotes, so it is named by its position. */
    size_t length = strspn(word, "abcdefghijklmnopqrstuvwxyz0123456789-");
    if (length == 0 || word[length] != '=') {
        return g_strdup_printf("word %d is not of the form NAME=VALUE", position);
    }
    const char *value = word + length + 1;
    word[length] = '\0';
    if (!g_str_has_suffix(word, FILE_SUFFIX)) {
        return fault_of(mcv_config_set(config, word, value));
    }
    word[length - strlen(FILE_SUFFIX)] = '\0';
    return set_from_file(config, word, value);
}

char *settings_apply(mcv_config config, const char *settings) {
    g_auto(GStrv) words = NULL;
    g_autoptr(GError) error = NULL;
    if (settings == NULL) {
        return NULL;
    }
    if (!g_shell_parse_argv(settings, NULL, &words, &error)) {
        /* GLib's own message has the whole text. */
        return error->code == G_SHELL_ERROR_EMPTY_STRING ? NULL : g_strdup("a quote or a backslash is not closed");
    }
    char *fault = NULL;
    for (int i = 0; words[i] != NULL && fault == NULL; i++) {
        fault = apply_word(config, words[i], i + 1);
    }
    return fault;
}
