// tail [-n LINES | -LINES | -c BYTES] [FILE...]: prints the end of each file. With a '+' before the
// number, it prints from that line or byte on.
#include "user/lib/utility.h"

static struct amount wanted;
static bool several_files;
static struct bytes kept;

// Where the last lines or bytes begin.
static size_t start_of_end(void)
{
    size_t start = kept.size;

    for (int left = wanted.count; left > 0 && start > 0;) {
        start--;
        left -= wanted.bytes || (start > 0 && kept.data[start - 1] == '\n');
    }
    return start;
}

static int show_end(int fd)
{
    int n;

    for (kept.size = 0; (n = read_more(fd, &kept)) > 0;) {
        if (kept.capacity - kept.size > PAGE_BYTES)
            continue;
        const size_t start = start_of_end(); // the buffer is full, so forget what we can
        if (start > kept.size / 2)
            memmove(kept.data, &kept.data[start], kept.size -= start);
    }
    const size_t start = start_of_end();
    output(&kept.data[start], kept.size - start);
    return n;
}

static int show_rest(int fd)
{
    int n, unwanted = wanted.count - 1;

    for (kept.size = 0; (n = read_more(fd, &kept)) > 0; kept.size = 0) {
        int start = 0;
        while (start < n && unwanted > 0)
            unwanted -= kept.data[start++] == '\n' || wanted.bytes;
        output(&kept.data[start], n - start);
        output_flush();
    }
    return n;
}

static int show(int fd, const char *name)
{
    static const char *gap = "";

    if (several_files)
        outputf("%s==> %s <==\n", gap, name);
    gap = "\n";
    return wanted.plus ? show_rest(fd) : show_end(fd);
}

int main(int argc, char **argv)
{
    wanted = take_amount(&argv);
    several_files = argv[0] && argv[1];
    return for_each_input(argv, show);
}
