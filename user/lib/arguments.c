// Reading a command line.
#include "user/lib/utility.h"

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
            if (!strchr(known, *word)) {
                printf(2, "%s: no option -%c; put -- before a name that begins with -\n",
                       program_name, *word);
                usage(usage_text);
            }
            flags[(int)*word] = true;
        }
    }
}

bool has_flag(char letter)
{
    return flags[(int)letter];
}

struct amount take_amount(char ***argv)
{
    struct amount amount = {.count = 10};
    char **at = *argv + (**argv != NULL);

    if (*at && at[0][0] == '-' && at[0][1]) {
        const char *number = *at++ + 1;

        amount.bytes = *number == 'c';
        if (strchr("nc", *number) && !*++number && !(number = *at++))
            usage("[-n LINES | -c BYTES] [FILE...]");
        amount.plus = *number == '+';
        amount.count = number_argument(number, 0, INT32_MAX);
    }
    *argv = at;
    return amount;
}

// A filter that read its own output could go on until the disk was full.
static bool is_also_output(int fd)
{
    struct stat in, out;

    return fstat(fd, &in) == 0 && fstat(1, &out) == 0 && in.type == T_FILE && in.size > 0 &&
           out.type == T_FILE && in.ino == out.ino;
}

static int refuse(const char *name, const char *reason)
{
    printf(2, "%s: %s: %s\n", program_name, name, reason);
    return 1;
}

static int use_input(int fd, const char *name, int (*use)(int fd, const char *name))
{
    const char *subject = name ? name : "standard input";

    if (is_also_output(fd))
        return refuse(subject, "the input is also the output");
    return use(fd, name) < 0 && complain(subject);
}

int for_each_input(char *const names[], int (*use)(int fd, const char *name))
{
    int status = 0;

    if (!*names)
        return use_input(0, NULL, use);
    // `grep x *` should not wait for the keyboard, but `cat heading console` means to.
    const bool skip_console = names[1] && strcmp(program_name, "cat") != 0;
    for (; *names; names++) {
        const bool standard = strcmp(*names, "-") == 0;
        const int fd = standard ? 0 : open(*names, O_RDONLY);

        output_flush(); // keeps any complaint in its place
        if (fd < 0)
            status = complain(*names);
        else if (!standard && is_directory(*names))
            status = refuse(*names, error_text(EISDIR));
        else if (!standard && skip_console && is_console(fd) > 0)
            printf(2, "%s: %s: skipped; give - to read the keyboard\n", program_name, *names);
        else
            status |= use_input(fd, *names, use);
        if (fd >= 0 && !standard)
            close(fd);
    }
    return status;
}
