// grep [-cinqv] PATTERN [FILE...]: prints the lines that match. A pattern may use . * ^ $ [ ] and
// backslash. The status is 0 if any line was selected, 1 if none, 2 for an error.
//
// A pattern is a row of steps. We track every step that the text so far could have reached, so
// nothing is ever tried twice.
#include "baton.h"

enum { STEPS_MAX = 256 };

static struct step {
    bool accepts[256];
    bool repeats;
} steps[STEPS_MAX];
static int step_count;
static bool anchored_start, anchored_end, several_files, selected_any;

static void accept_range(struct step *step, uint8_t first, uint8_t last)
{
    for (int c = first; c <= last; c++) {
        step->accepts[c] = true;
        if (has_flag('i') && (c | 0x20) >= 'a' && (c | 0x20) <= 'z')
            step->accepts[c ^ 0x20] = true;
    }
}

// `at` is just after the '['. Returns the position of the ']'.
static const char *compile_set(struct step *step, const char *at)
{
    const bool negated = *at == '^';

    at += negated;
    do {
        const bool range = at[0] && at[1] == '-' && at[2] && at[2] != ']';
        if (!*at)
            die(2, "unmatched [");
        accept_range(step, at[0], at[range ? 2 : 0]);
        at += range ? 3 : 1;
    } while (*at != ']');
    for (int c = 0; c < 256; c++)
        step->accepts[c] ^= negated;
    return at;
}

static void compile(const char *at)
{
    for (at += anchored_start = *at == '^'; *at; at++) {
        struct step *step = &steps[step_count];

        if (*at == '*' && step_count > 0) {
            step[-1].repeats = true;
        } else if (*at == '$' && !at[1]) {
            anchored_end = true;
        } else if (step_count++ == STEPS_MAX) {
            die(2, "the pattern is too long");
        } else if (*at == '[') {
            at = compile_set(step, at + 1);
        } else if (*at == '.') {
            accept_range(step, 0, 255);
        } else {
            at += *at == '\\' && at[1];
            accept_range(step, *at, *at);
        }
    }
}

static bool matches(const uint8_t *line, size_t length)
{
    bool reached[STEPS_MAX + 1];

    memset(reached, 0, step_count + 1);
    for (size_t at = 0;; at++) {
        reached[0] |= at == 0 || !anchored_start;
        for (int i = 0; i < step_count; i++) // a step that repeats may be left out
            reached[i + 1] |= reached[i] && steps[i].repeats;
        if (at == length || (reached[step_count] && !anchored_end))
            return reached[step_count];

        reached[step_count] = false;
        for (int i = step_count - 1; i >= 0; i--) {
            const bool taken = reached[i] && steps[i].accepts[line[at]];
            reached[i] = taken && steps[i].repeats;
            reached[i + 1] |= taken;
        }
    }
}

static bool consider(const char *name, int number, const uint8_t *line, size_t length)
{
    if (matches(line, length) == has_flag('v'))
        return false;
    selected_any = true;
    if (has_flag('q'))
        exit_with(0);
    if (has_flag('c'))
        return true;
    if (several_files)
        outputf("%s:", name);
    if (has_flag('n'))
        outputf("%d:", number);
    output(line, length);
    output("\n", 1);
    return true;
}

static void keep(uint8_t **line, size_t length, uint8_t byte)
{
    static size_t capacity;

    if (length == capacity) {
        uint8_t *larger = malloc(capacity = 2 * capacity + PAGE_BYTES);
        if (!larger)
            die(2, "a line is too long for the memory");
        memcpy(larger, *line, length);
        free(*line);
        *line = larger;
    }
    (*line)[length] = byte;
}

static int search(int fd, const char *name)
{
    static uint8_t buffer[PAGE_BYTES], *line;
    int n, number = 0, count = 0;
    size_t length = 0;

    while ((n = read(fd, buffer, sizeof buffer)) > 0) {
        for (int i = 0; i < n; i++) {
            if (buffer[i] == '\n') {
                count += consider(name, ++number, line, length);
                length = 0;
            } else {
                keep(&line, length++, buffer[i]);
            }
        }
        output_flush();
    }
    if (length > 0)
        count += consider(name, ++number, line, length);
    if (has_flag('c'))
        outputf("%s%s%d\n", several_files ? name : "", several_files ? ":" : "", count);
    return n;
}

int main(int argc, char **argv)
{
    static const char help[] = "[-cinqv] PATTERN [FILE...]";

    take_flags(&argv, "cinqv", help);
    if (!*argv)
        usage(help);
    compile(*argv++);
    several_files = argv[0] && argv[1];
    return for_each_input(argv, search) ? 2 : !selected_any;
}
