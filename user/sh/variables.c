// The shell's variables. Those that are exported make up the environment of its commands.
#include "user/sh/sh.h"

#include "lib/list.h"

struct variable {
    struct list link;
    bool exported;
    char text[]; // NAME=value
};

static struct list variables = LIST_INIT(variables);

size_t name_length(const char *text)
{
    size_t length = 0;

    for (char c; (c = text[length]); length++)
        if (c != '_' && ((c | 0x20) < 'a' || (c | 0x20) > 'z') && (!length || c < '0' || c > '9'))
            break;
    return length;
}

static struct variable *find(const char *name)
{
    const size_t length = name_length(name);

    list_for_each (variable, &variables, struct variable, link)
        if (strncmp(variable->text, name, length) == 0 && variable->text[length] == '=')
            return variable;
    return NULL;
}

const char *variable_get(const char *name)
{
    const struct variable *variable = find(name);

    return variable ? &variable->text[name_length(name) + 1] : "";
}

void variable_unset(const char *name)
{
    struct variable *variable = find(name);

    if (variable)
        list_remove(&variable->link);
    free(variable);
}

int variable_set(const char *assignment, bool export)
{
    const char *value = strchr(assignment, '=') ? "" : variable_get(assignment);
    const size_t size = strlen(assignment) + strlen(value) + 2;
    const struct variable *old = find(assignment);
    struct variable *new = malloc(sizeof *new + size);

    if (!new)
        return complain(assignment);
    new->exported = export || (old && old->exported);
    format_into(new->text, size, strchr(assignment, '=') ? "%s" : "%s=%s", assignment, value);
    variable_unset(assignment);
    list_push_back(&variables, &new->link);
    return 0;
}

void variables_import(void)
{
    variable_set("HOME=/", true);
    variable_set("PATH=" DEFAULT_PATH, true);
    for (char *const *text = program_environment; *text; text++)
        if (name_length(*text) > 0 && (*text)[name_length(*text)] == '=')
            variable_set(*text, true);
}

char **variables_exported(void)
{
    static char *list[MAXARG + 2]; // so that exec refuses a list that has been cut short
    int count = 0;

    list_for_each (variable, &variables, struct variable, link)
        if (variable->exported && count <= MAXARG)
            list[count++] = variable->text;
    list[count] = NULL;
    return list;
}
