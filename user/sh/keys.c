// From bytes to keys. A special key sends ESC, then '[' or 'O', perhaps some numbers, and a letter
// or '~'. Terminals differ in the details, so several sequences may mean one key.
#include "user/sh/keys.h"

enum { ESCAPE = 0x1b };

static const struct {
    const char *sequence;
    int key;
} specials[] = {
    {"[A", KEY_UP},
    {"OA", KEY_UP},
    {"[B", KEY_DOWN},
    {"OB", KEY_DOWN},
    {"[C", KEY_RIGHT},
    {"OC", KEY_RIGHT},
    {"[D", KEY_LEFT},
    {"OD", KEY_LEFT},
    {"[H", KEY_HOME},
    {"OH", KEY_HOME},
    {"[1~", KEY_HOME},
    {"[7~", KEY_HOME},
    {"[F", KEY_END},
    {"OF", KEY_END},
    {"[4~", KEY_END},
    {"[8~", KEY_END},
    {"b", KEY_WORD_LEFT},
    {"[1;5D", KEY_WORD_LEFT},
    {"[1;3D", KEY_WORD_LEFT},
    {"f", KEY_WORD_RIGHT},
    {"[1;5C", KEY_WORD_RIGHT},
    {"[1;3C", KEY_WORD_RIGHT},
    {"[3~", KEY_DELETE},
    {"\177", CTRL('W')},
};

static int echoed_bytes; // that have yet to be read

void keys_begin(void)
{
    echoed_bytes = console_mode(0, CONSOLE_RAW);
}

void keys_end(void)
{
    console_mode(0, CONSOLE_LINES);
}

// One at a time: what follows the line may be meant for the command.
static uint8_t next_byte(bool *echoed)
{
    uint8_t byte;

    while (read(0, &byte, 1) != 1)
        if (errno != EINTR)
            exit_with(complain("read"));
    *echoed = echoed_bytes > 0;
    echoed_bytes -= *echoed;
    return byte;
}

static bool ends_sequence(uint8_t first, size_t length, uint8_t byte)
{
    if (length == 1)
        return first != '[' && first != 'O';
    return byte >= '@' && !(length == 2 && byte == '['); // Linux's console has "[[A" for F1
}

// Reads what follows ESC. A byte that cannot belong there, such as Enter, is a key of its own.
static int read_sequence(bool *echoed)
{
    char sequence[8] = "";
    size_t length = 0;
    uint8_t byte;

    do {
        if ((byte = next_byte(echoed)) < ' ' || byte >= 0x80)
            return byte;
        if (++length < sizeof sequence)
            sequence[length - 1] = (char)byte;
    } while (!ends_sequence(sequence[0], length, byte));

    for (size_t i = 0; i < COUNT_OF(specials); i++)
        if (strcmp(sequence, specials[i].sequence) == 0)
            return specials[i].key;
    return KEY_UNKNOWN;
}

int key_read(bool *echoed)
{
    int key = next_byte(echoed);

    while (key == ESCAPE)
        key = read_sequence(echoed);
    return key == '\b' ? KEY_BACKSPACE : key;
}
