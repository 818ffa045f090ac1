// The controller sends one code (of scan code set 1) when a key goes down, and the same code with
// its top bit set when it comes up.
#include "dev/keyboard.h"

#include "x86/instructions.h"

enum { DATA_PORT = 0x60, STATUS_PORT = 0x64 };
enum { HAS_BYTE = 0x01, FROM_MOUSE = 0x20, NO_CONTROLLER = 0xff };
enum { CONTROL = 0x1d, LEFT_SHIFT = 0x2a, RIGHT_SHIFT = 0x36, CAPS_LOCK = 0x3a };
enum { KEYPAD_ENTER = 0x1c, KEYPAD_SLASH = 0x35, RELEASED = 0x80, EXTENDED = 0xe0 };

// Codes run along the keyboard's rows.
static const struct {
    uint8_t first;
    const char *plain, *shifted;
} rows[] = {
    {0x01, "\0331234567890-=\b\t", "\033!@#$%^&*()_+\b\t"},
    {0x10, "qwertyuiop[]\n", "QWERTYUIOP{}\n"},
    {0x1e, "asdfghjkl;'`", "ASDFGHJKL:\"~"},
    {0x2b, "\\zxcvbnm,./", "|ZXCVBNM<>?"},
    {0x37, "*", "*"},
    {0x39, " ", " "},
    {0x47, "789-456+1230.", "789-456+1230."},
};

// These extended keys type what a terminal's would: Home, the arrows, End and Delete.
static const char *const sequences[] = {
    [0x47] = "\033[H", [0x48] = "\033[A", [0x4b] = "\033[D",  [0x4d] = "\033[C",
    [0x4f] = "\033[F", [0x50] = "\033[B", [0x53] = "\033[3~",
};

static bool is_down[RELEASED], caps_locked, extended;
static const char *sequence = ""; // what is left of one

static int character_of(uint8_t key)
{
    for (size_t row = 0; row < COUNT_OF(rows); row++) {
        for (int i = 0; rows[row].plain[i]; i++) {
            const char c = rows[row].plain[i];
            const bool letter = c >= 'a' && c <= 'z';
            const bool shift = is_down[LEFT_SHIFT] || is_down[RIGHT_SHIFT];

            if (rows[row].first + i != key)
                continue;
            const char typed = shift != (letter && caps_locked) ? rows[row].shifted[i] : c;
            if (is_down[CONTROL]) // it keeps the low five bits, so Ctrl-[ is ESC
                return typed >= '@' ? typed & 0x1f : -1;
            return typed;
        }
    }
    return -1;
}

static int decode(uint8_t code)
{
    const uint8_t key = code & ~RELEASED;
    // Most extended keys reuse the codes of others, but do not type their characters.
    const bool ignored = extended && key != CONTROL && key != KEYPAD_ENTER && key != KEYPAD_SLASH;

    if (extended && code < COUNT_OF(sequences) && sequences[code])
        sequence = sequences[code];
    if ((extended = code == EXTENDED) || ignored)
        return -1;
    caps_locked ^= code == CAPS_LOCK && !is_down[CAPS_LOCK];
    is_down[key] = !(code & RELEASED);
    return is_down[key] ? character_of(key) : -1;
}

int keyboard_get(void)
{
    uint8_t status;

    while (!*sequence && (status = port_read8(STATUS_PORT)) != NO_CONTROLLER && status & HAS_BYTE) {
        const uint8_t code = port_read8(DATA_PORT);
        const int c = status & FROM_MOUSE ? -1 : decode(code);
        if (c >= 0)
            return c;
    }
    return *sequence ? *sequence++ : -1;
}
