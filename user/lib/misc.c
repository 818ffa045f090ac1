// Small conveniences over the system calls, classic and new.
#include "baton.h"

char *gets(char *line, int size)
{
    char *end = line;

    // A byte at a time: what follows the line may be meant for another process.
    while (end - line < size - 1 && read(0, end, 1) == 1 && *end++ != '\n')
        continue;
    if (size > 0)
        *end = '\0';
    return line;
}

int stat(const char *path, struct stat *st)
{
    const int fd = open(path, O_RDONLY);
    const int result = fd < 0 ? -1 : fstat(fd, st);

    if (fd >= 0)
        close(fd);
    return result;
}

int atoi(const char *text)
{
    const bool negative = *text == '-';
    unsigned magnitude = 0;

    for (text += negative; (unsigned)(*text - '0') < 10; text++)
        magnitude = 10 * magnitude + (*text - '0');
    return negative ? -magnitude : magnitude;
}

int signal(int number, handler_fn *handler)
{
    return sigaction(number, handler, sigreturn);
}

uint64_t now_us(void)
{
    uint64_t us = 0;

    clock_read(&us);
    return us;
}

static void swap(char *a, char *b, size_t size)
{
    for (; size > 0; size--, a++, b++) {
        const char byte = *a;
        *a = *b;
        *b = byte;
    }
}

// Shell's sort: insertion sort over shrinking gaps.
void sort(void *items, size_t count, size_t size, int (*compare)(const void *a, const void *b))
{
    char *const base = items;

    for (size_t gap = count; gap > 1;) {
        gap = gap / 3 + 1;
        for (size_t i = gap; i < count; i++)
            for (size_t j = i; j >= gap && compare(&base[(j - gap) * size], &base[j * size]) > 0;
                 j -= gap)
                swap(&base[(j - gap) * size], &base[j * size], size);
    }
}
