// Typed input waits in a ring: first finished lines, which can be read, then the line that is
// still being edited, then keys that came while editing was off. When the ring is full we stop
// taking bytes from the devices until the next read, so pasted text is held back rather than lost.
#include "dev/terminal.h"

#include "debug/procdump.h"
#include "dev/console.h"
#include "dev/keyboard.h"
#include "dev/serial.h"
#include "mm/user.h"
#include "process/group.h"
#include "x86/apic.h"

#define CTRL(letter) ((letter) - 'A' + 1)

enum { RING_SIZE = 4 * CONSOLE_LINE_MAX, DELETE = 0x7f, END_OF_FILE = CTRL('D') };
enum { WRITE_PIECE = 512 };

static struct {
    struct spinlock lock; // guards the rest, and the input side of the devices
    uint32_t read, finished, end;
    uint32_t keys;     // how many bytes follow `end`
    int mode, owner;   // the pid that chose the mode
    bool silent;       // what is typed is not echoed
    bool after_return; // the last byte was CR, so an LF now is the same line end
    bool throttled;
    char ring[RING_SIZE];
} input = {.lock = SPINLOCK("terminal")};

static char *at(uint32_t position)
{
    return &input.ring[position % RING_SIZE];
}

static void echo(const char *text, size_t n)
{
    if (!input.silent)
        console_write(text, n);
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
    echo("\b \b", 3);
}

static void append(char c)
{
    // An overlong line is passed on in parts; only the last can still be edited.
    if (input.end - input.finished == CONSOLE_LINE_MAX && c != '\n')
        finish_line();
    *at(input.end++) = c;
    if (c != END_OF_FILE)
        echo(c == '\033' ? "^" : &c, 1); // an arrow key must not move the cursor
    if (c == '\n' || c == END_OF_FILE)
        finish_line();
}

static void receive(char c)
{
    const int signal = c == CTRL('C')    ? SIGINT
                       : c == CTRL('Z')  ? SIGTSTP
                       : c == CTRL('\\') ? SIGQUIT
                                         : 0;

    if (signal && input.mode != CONSOLE_RAW) {
        input.read = input.finished = input.end;
        input.keys = 0;
        console_write((char[]){'^', (char)(c + 'A' - 1), '\n'}, 3);
        signal_foreground(signal);
    } else if (c == CTRL('P')) {
        acquire(&ptable.lock);
        print_processes();
        release(&ptable.lock);
    } else if (input.mode != CONSOLE_LINES) {
        *at(input.end + input.keys++) = c;
        echo(&c, 1);
        wakeup(&input);
    } else if (c == '\b' || c == DELETE) {
        erase_character();
    } else if (c == CTRL('U')) {
        while (input.end != input.finished)
            erase_character();
    } else if (c != '\0') {
        append(c);
    }
}

// A device interrupts again only after it has been emptied.
static void drain_devices(void)
{
    int c;

    while (!(input.throttled = input.end + input.keys - input.read == RING_SIZE) &&
           ((c = serial_get()) >= 0 || (c = keyboard_get()) >= 0)) {
        if (c != '\n' || !input.after_return)
            receive(c == '\r' ? '\n' : (char)c);
        input.after_return = c == '\r';
    }
}

// Keys that nobody has read are typed again in the new mode. So the shell can take one line of a
// paste, and its command gets the rest as lines.
static void change_mode(int mode)
{
    const uint32_t first = input.end, count = input.keys;

    input.mode = mode & ~CONSOLE_OTHER_ECHO;
    input.silent = (input.mode != CONSOLE_LINES) != !!(mode & CONSOLE_OTHER_ECHO);
    input.keys = 0;
    for (uint32_t i = 0; i < count; i++)
        receive(*at(first + i));
    drain_devices();
    wakeup(&input);
}

// A mode ends with its owner. That matters only when somebody types or reads, so we look then.
static void lock_input(void)
{
    acquire(&input.lock);
    if (input.mode == CONSOLE_LINES && !input.silent)
        return;
    acquire(&ptable.lock);
    const struct proc *owner = proc_find(input.owner);
    const bool ended = !owner || owner->state == ZOMBIE;
    release(&ptable.lock);
    if (ended)
        change_mode(CONSOLE_LINES);
}

void terminal_interrupt(void)
{
    lock_input();
    drain_devices();
    release(&input.lock);
}

void terminal_init(void)
{
    ioapic_route(IRQ_SERIAL, &cpus[0]);
    ioapic_route(IRQ_KEYBOARD, &cpus[0]);
    terminal_interrupt(); // for what was typed before now
}

static bool has_input(void)
{
    return input.read != (input.mode == CONSOLE_LINES ? input.finished : input.end + input.keys);
}

// Ctrl-D ends a line without being part of it, so alone it reads as 0 bytes.
static int take_input(uaddr_t to, uint32_t n)
{
    const bool by_line = input.mode == CONSOLE_LINES;
    uint32_t done = 0;

    while (has_input()) {
        const char c = *at(input.read);
        if (c != END_OF_FILE || !by_line) {
            const int err = done < n ? copy_to_user(to + done, &c, 1) : 0;
            if (err || done == n)
                return done ? (int)done : err;
            done++;
        }
        if (input.read == input.end) {
            input.end++;
            input.keys--;
        }
        input.finished += input.read++ == input.finished;
        if (by_line && (c == '\n' || c == END_OF_FILE))
            break;
    }
    return done;
}

int terminal_read(uaddr_t to, uint32_t n)
{
    int result;

    lock_input();
    while ((result = may_read_console()) == 0 || (result > 0 && !has_input()))
        if ((result = sleep_interruptible(&input, &input.lock, "console")))
            break; // after Ctrl-C, what is typed next is for somebody else
    if (result > 0)
        result = take_input(to, n);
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

bool terminal_has_input(const void **chan)
{
    *chan = &input;
    lock_input();
    const bool ready = has_input();
    release(&input.lock);
    return ready;
}

int terminal_set_mode(int mode)
{
    if (!is_in_foreground()) // a background job must not upset the shell's editor
        return -EPERM;
    acquire(&input.lock);
    input.owner = myproc()->process_id;
    change_mode(mode);
    const int echoed = input.end - input.read;
    release(&input.lock);
    return echoed;
}
