// wc [-lwc] [FILE...]: counts lines, words and bytes.
#include "baton.h"

enum { LINES, WORDS, BYTES, KINDS };

static uint32_t totals[KINDS];

static void show(const uint32_t counts[KINDS], const char *name)
{
    const bool all = !has_flag('l') && !has_flag('w') && !has_flag('c');
    const char *separator = "";

    for (int kind = 0; kind < KINDS; kind++) {
        if (all || has_flag("lwc"[kind])) {
            outputf("%s%u", separator, counts[kind]);
            separator = " ";
        }
    }
    outputf("%s%s\n", name ? " " : "", name ? name : "");
}

static int count(int fd, const char *name)
{
    static char buffer[16384];
    uint32_t counts[KINDS] = {0};
    bool after_space = true;
    int n;

    for (; (n = read(fd, buffer, sizeof buffer)) > 0; counts[BYTES] += n) {
        for (const char *c = buffer; c < &buffer[n]; c++) {
            const bool space = *c == ' ' || (*c >= '\t' && *c <= '\r');
            counts[LINES] += *c == '\n';
            counts[WORDS] += after_space && !space;
            after_space = space;
        }
    }
    if (n == 0)
        show(counts, name);
    for (int kind = 0; kind < KINDS; kind++)
        totals[kind] += counts[kind];
    return n;
}

int main(int argc, char **argv)
{
    take_flags(&argv, "lwc", "[-lwc] [FILE...]");
    const int status = for_each_input(argv, count);

    if (argv[0] && argv[1])
        show(totals, "total");
    return status;
}
