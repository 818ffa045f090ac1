// Output. printf collects one call's text and then writes it, so that lines from different
// processes do not mix, and nothing is left in a buffer for fork to copy.
#include "baton.h"

enum { ONE_WRITE = 512 }; // it is on the stack, and the threads of a course may have small ones

struct fd_sink {
    struct sink sink;
    int fd;
};

int write_all(int fd, const void *data, size_t n)
{
    for (size_t done = 0; done < n;) {
        const int written = write(fd, (const char *)data + done, n - done);
        if (written < 0 && errno != EINTR)
            return -1;
        done += MAX(written, 0);
    }
    return 0;
}

static void flush_to_fd(struct sink *sink)
{
    write_all(container_of(sink, struct fd_sink, sink)->fd, sink->buffer, sink->used);
    sink->used = 0;
}

void vprintf(int fd, const char *format, va_list args)
{
    char buffer[ONE_WRITE];
    struct fd_sink out = {{.buffer = buffer, .size = sizeof buffer, .flush = flush_to_fd}, fd};

    vformat(&out.sink, format, args);
    flush_to_fd(&out.sink);
}

void printf(int fd, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    vprintf(fd, format, args);
    va_end(args);
}

static void write_or_exit(const void *data, size_t n)
{
    if (write_all(1, data, n) < 0)
        exit_with(errno == EPIPE ? 1 : complain("write"));
}

static void flush_output(struct sink *sink)
{
    write_or_exit(sink->buffer, sink->used);
    sink->used = 0;
}

static char output_buffer[PAGE_BYTES];
static struct sink out = {output_buffer, sizeof output_buffer, 0, flush_output};

void output_flush(void)
{
    if (out.used)
        flush_output(&out);
}

void output(const void *data, size_t n)
{
    if (n > out.size - out.used)
        output_flush();
    if (n > out.size) {
        write_or_exit(data, n);
        return;
    }
    memcpy(&out.buffer[out.used], data, n);
    out.used += n;
}

void outputf(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    vformat(&out, format, args);
    va_end(args);
}

int complain(const char *subject)
{
    printf(2, "%s: %s: %s\n", program_name, subject, error_text(errno));
    return 1;
}

void die(int status, const char *format, ...)
{
    char text[ONE_WRITE];
    struct sink sink = {.buffer = text, .size = sizeof text};
    va_list args;

    va_start(args, format);
    vformat(&sink, format, args);
    va_end(args);
    printf(2, "%s: %.*s\n", program_name, (int)sink.used, text);
    exit_with(status);
}
