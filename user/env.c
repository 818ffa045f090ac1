// env [NAME=VALUE]... [COMMAND...]: runs a command with more variables, or lists them all.
#include "baton.h"

static char *list[MAXARG + 1];
static int count;

static void set(char *assignment)
{
    const char *equals = strchr(assignment, '=');
    int place = 0;

    while (place < count &&
           (!equals || strncmp(list[place], assignment, equals - assignment + 1) != 0))
        place++;
    list[place] = assignment; // exec's limit counts both lists, so there is room
    count = MAX(count, place + 1);
}

int main(int argc, char **argv)
{
    int at = 1;

    for (char **old = program_environment; *old; old++)
        set(*old);
    for (; at < argc && strchr(argv[at], '='); at++)
        set(argv[at]);
    program_environment = list;
    if (at < argc)
        run_program(&argv[at]);
    for (int i = 0; i < count; i++)
        outputf("%s\n", list[i]);
    return 0;
}
