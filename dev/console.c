// Console output. Its lock is taken last of all, and keeps each write in one piece.
#include "dev/console.h"

#include "dev/screen.h"
#include "dev/serial.h"
#include "lib/format.h"
#include "spinlock.h"
#include "x86/power.h"

static struct spinlock lock = SPINLOCK("console");
static bool in_line;

void console_init(void)
{
    lock.record.incidental = true;
    serial_init();
}

static void put(const char *text, size_t n, bool from_kernel)
{
    const bool locking = !machine_is_stopping(); // a stopped CPU may hold the lock

    if (locking)
        acquire(&lock);
    if (n > 0)
        in_line = text[n - 1] != '\n';
    screen_write(text, n); // first, so that whatever the host has been sent is on the screen
    if (from_kernel)
        serial_mark(n);
    serial_write(text, n);
    if (locking)
        release(&lock);
}

void console_write(const char *text, size_t n)
{
    put(text, n, false);
}

void console_end_line(void)
{
    if (PEEK(in_line)) // whoever else is printing could as well have come just afterwards
        put("\n", 1, true);
}

static void flush(struct sink *sink)
{
    put(sink->buffer, sink->used, true);
    sink->used = 0;
}

void vkprintf(const char *format, va_list args)
{
    char buffer[160];
    struct sink sink = {.buffer = buffer, .size = sizeof buffer, .flush = flush};

    vformat(&sink, format, args);
    flush(&sink);
}

void kprintf(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    vkprintf(format, args);
    va_end(args);
}
