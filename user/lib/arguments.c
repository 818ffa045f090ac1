// Reading a command line.
#include "baton.h"

static bool flags[128];

void usage(const char *arguments)
{
    printf(2, "usage: %s %s\n", program_name, arguments);
    exit_with(2);
}

int number_argument(const char *text, int least, int most)
{
    int value;

    if (!text_to_int(text, &value) || value < least || value > most)
        die(2, "%s: not a number from %d to %d", text, least, most);
    return value;
}

void take_flags(char ***argv, const char *known, const char *usage_text)
{
    const char *word;

    *argv += **argv != NULL;
    while ((word = **argv) && word[0] == '-' && word[1]) {
        ++*argv;
        if (strcmp(word, "--") == 0)
            break;
        while (*++word) {
            if (!strchr(known, *word))
                usage(usage_text);
            flags[(int)*word] = true;
        }
    }
}

bool has_flag(char letter)
{
    return flags[(int)letter];
}

int for_each_input(char *const names[], int (*use)(int fd, const char *name))
{
    int status = 0;

    if (!*names)
        return use(0, NULL) < 0 ? complain("standard input") : 0;
    for (; *names; names++) {
        const bool standard = strcmp(*names, "-") == 0;
        const int fd = standard ? 0 : open(*names, O_RDONLY);

        output_flush(); // keeps any complaint in its place
        if (fd >= 0 && !standard && is_directory(*names)) {
            printf(2, "%s: %s: %s\n", program_name, *names, error_text(EISDIR));
            status = 1;
        } else if (fd < 0 || use(fd, *names) < 0) {
            status = complain(*names);
        }
        if (fd >= 0 && !standard)
            close(fd);
    }
    return status;
}
