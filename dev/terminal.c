// Typed input waits in a ring: first finished lines, which can be read, then the line that is
// still being edited. When the ring is full we stop taking bytes from the devices, and go on after
// the next read, so pasted text is held back rather than lost.
#include "dev/terminal.h"

#include "debug/procdump.h"
#include "dev/console.h"
#include "dev/keyboard.h"
#include "dev/serial.h"
#include "mm/user.h"
#include "proc.h"
#include "x86/apic.h"

#define CTRL(letter) ((letter) - 'A' + 1)

enum { RING_SIZE = 4 * CONSOLE_LINE_MAX, DELETE = 0x7f, END_OF_FILE = CTRL('D') };
enum { WRITE_PIECE = 512 };

static struct {
    struct spinlock lock; // guards the rest, and the input side of the devices
    uint32_t read, finished, end;
    bool after_return; // the last byte was CR, so an LF now is the same line end
    bool throttled;
    char ring[RING_SIZE];
} input = {.lock = SPINLOCK("terminal")};

static char *at(uint32_t position)
{
    return &input.ring[position % RING_SIZE];
}

static void finish_line(void)
{
    input.finished = input.end;
    wakeup(&input);
}

static void erase_character(void)
{
    if (input.end == input.finished)
        return;
    do
        input.end--;
    while (input.end != input.finished && (*at(input.end) & 0xc0) == 0x80); // inside UTF-8
    console_write("\b \b", 3);
}

static void append(char c)
{
    // An overlong line is passed on in parts; only the last can still be edited.
    if (input.end - input.finished == CONSOLE_LINE_MAX && c != '\n')
        finish_line();
    *at(input.end++) = c;
    if (c != END_OF_FILE)
        console_write(&c, 1);
    if (c == '\n' || c == END_OF_FILE)
        finish_line();
}

static void receive(char c)
{
    const bool after_return = input.after_return;

    input.after_return = c == '\r';
    switch (c) {
    case '\b':
    case DELETE:
        erase_character();
        break;
    case CTRL('U'):
        while (input.end != input.finished)
            erase_character();
        break;
    case CTRL('C'):
        input.end = input.finished;
        console_write("^C\n", 3);
        signal_foreground();
        break;
    case CTRL('P'):
        acquire(&ptable.lock);
        print_processes();
        release(&ptable.lock);
        break;
    case '\r':
        append('\n');
        break;
    default:
        if (c != '\0' && !(c == '\n' && after_return))
            append(c);
    }
}

// A device interrupts again only after it has been emptied.
static void drain_devices(void)
{
    int c;

    while (!(input.throttled = input.end - input.read == RING_SIZE) &&
           ((c = serial_get()) >= 0 || (c = keyboard_get()) >= 0))
        receive((char)c);
}

void terminal_interrupt(void)
{
    acquire(&input.lock);
    drain_devices();
    release(&input.lock);
}

void terminal_init(void)
{
    ioapic_route(IRQ_SERIAL, &cpus[0]);
    ioapic_route(IRQ_KEYBOARD, &cpus[0]);
    terminal_interrupt(); // for what was typed before now
}

// Gives at most one line. Ctrl-D ends one without being part of it, so alone it reads as 0 bytes.
static int take_line(uaddr_t to, uint32_t n)
{
    uint32_t done = 0;

    while (input.read != input.finished) {
        const char c = *at(input.read);
        if (c != END_OF_FILE) {
            const int err = done < n ? copy_to_user(to + done, &c, 1) : 0;
            if (err || done == n)
                return done ? (int)done : err;
            done++;
        }
        input.read++;
        if (c == '\n' || c == END_OF_FILE)
            break;
    }
    return done;
}

int terminal_read(uaddr_t to, uint32_t n)
{
    int result = 0;

    acquire(&input.lock);
    while (input.read == input.finished && !result)
        result = sleep_interruptible(&input, &input.lock, "console");
    if (!result) // after Ctrl-C, what is typed next is for somebody else
        result = take_line(to, n);
    if (input.throttled)
        drain_devices();
    release(&input.lock);
    return result;
}

int terminal_write(uaddr_t from, uint32_t n)
{
    char piece[WRITE_PIECE];
    uint32_t done = 0;

    do {
        const uint32_t size = MIN(n - done, sizeof piece);
        const int err = copy_from_user(piece, from + done, size);
        if (err)
            return done ? (int)done : err;
        console_write(piece, size);
        done += size;
    } while (done < n && !myproc()->killed);
    return done;
}

bool terminal_has_line(const void **chan)
{
    *chan = &input;
    acquire(&input.lock);
    const bool has_line = input.read != input.finished;
    release(&input.lock);
    return has_line;
}
