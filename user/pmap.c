// pmap [PID]: lists a process's regions, or else its own, with a letter for each page.
#include "baton.h"

enum { LINES_MAX = 4 }; // for one region; the counts cover the rest

static const char letters[] = {PAGE_IS_OWN, PAGE_IS_SHARED, PAGE_IS_COPY_ON_WRITE};

static void print_heading(const struct regioninfo *region)
{
    static const char *const uses[] = {[REGION_PROGRAM] = "program",
                                       [REGION_HEAP] = "heap",
                                       [REGION_STACK] = "stack",
                                       [REGION_MAPPED] = "zeros"};

    outputf("%08x-%08x %c%c%c %-7s ", region->start, region->end,
            region->protection & PROT_READ ? 'r' : '-', region->protection & PROT_WRITE ? 'w' : '-',
            region->protection & PROT_EXEC ? 'x' : '-', region->shared ? "shared" : "private");
    if (region->inode)
        outputf("inode %u from %u\n", region->inode, region->offset);
    else
        outputf("%s\n", uses[region->use]);
}

static void print_pages(int pid, const struct regioninfo *region)
{
    struct regioninfo part;
    uint32_t counts[sizeof letters] = {0};
    int lines = 0;

    for (uint32_t at = region->start; at < region->end; at += sizeof part.pages * PAGE_BYTES) {
        bool present = false;

        if (regioninfo(pid, (void *)at, &part) != 1 || part.start != region->start)
            break; // it has changed meanwhile
        for (size_t i = 0; i < sizeof part.pages; i++) {
            for (size_t kind = 0; kind < sizeof letters; kind++) {
                counts[kind] += part.pages[i] == letters[kind];
                present |= part.pages[i] == letters[kind];
            }
        }
        if (present && lines++ < LINES_MAX)
            outputf("  %08x %.*s\n", at, (int)sizeof part.pages, part.pages);
    }
    outputf("  of %u pages, %u private, %u shared, %u copy-on-write\n",
            (region->end - region->start) / PAGE_BYTES, counts[0], counts[1], counts[2]);
}

int main(int argc, char **argv)
{
    const int pid = argc == 2 ? number_argument(argv[1], 1, INT32_MAX) : 0;
    struct regioninfo region = {0};
    int found;

    if (argc > 2)
        usage("[PID]");
    while ((found = regioninfo(pid, (void *)region.end, &region)) == 1) {
        print_heading(&region);
        print_pages(pid, &region);
    }
    return found < 0 ? complain(argv[argc - 1]) : 0;
}
