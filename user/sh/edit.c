// The line editor. A key changes only `line`, and display.c then makes the screen agree. Plain
// typing is echoed just as the console itself would, so scripts cannot tell that we are here.
#include "user/sh/edit.h"

#include "user/sh/keys.h"

static struct line line;
static bool overflowed; // some of what was typed did not fit
static bool edited;     // so the console's echo of what was typed ahead no longer tells the truth

static struct {
    char *text;
    int length;
} clipboard;

bool line_insert(struct line *into, const char *text, int length)
{
    char *const at = &into->text[into->cursor];

    if (into->length + length >= LINE_MAX_BYTES)
        return false;
    memmove(at + length, at, into->length - into->cursor);
    memcpy(at, text, length);
    into->length += length;
    into->cursor += length;
    return true;
}

static int character_before(int at)
{
    while (at > 0 && is_continuation(line.text[--at]))
        continue;
    return at;
}

static int character_after(int at)
{
    while (at < line.length && ++at < line.length && is_continuation(line.text[at]))
        continue;
    return at;
}

static int word_before(int at)
{
    while (at > 0 && line.text[at - 1] == ' ')
        at--;
    while (at > 0 && line.text[at - 1] != ' ')
        at--;
    return at;
}

static int word_after(int at)
{
    while (at < line.length && line.text[at] == ' ')
        at++;
    while (at < line.length && line.text[at] != ' ')
        at++;
    return at;
}

static void erase(int from, int to)
{
    memmove(&line.text[from], &line.text[to], line.length - to);
    line.length -= to - from;
    line.cursor = from;
    overflowed &= line.length > 0;
}

static void cut(int from, int to)
{
    char *const text = from < to ? malloc(to - from) : NULL;

    if (text) {
        free(clipboard.text);
        clipboard.text = memcpy(text, &line.text[from], clipboard.length = to - from);
    }
    erase(from, to);
}

// Where a key takes the cursor.
static int destination_of(int key)
{
    switch (key) {
    case KEY_HOME:
        return 0;
    case KEY_END:
        return line.length;
    case KEY_LEFT:
        return character_before(line.cursor);
    case KEY_RIGHT:
        return character_after(line.cursor);
    case KEY_WORD_LEFT:
        return word_before(line.cursor);
    case KEY_WORD_RIGHT:
        return word_after(line.cursor);
    default:
        return line.cursor;
    }
}

static void edit(int key)
{
    switch (key) {
    case KEY_BACKSPACE:
        erase(character_before(line.cursor), line.cursor);
        break;
    case KEY_DELETE:
    case CTRL('D'):
        erase(line.cursor, character_after(line.cursor));
        break;
    case CTRL('U'):
        cut(0, line.cursor);
        break;
    case CTRL('K'):
        cut(line.cursor, line.length);
        break;
    case CTRL('W'):
        cut(word_before(line.cursor), line.cursor);
        break;
    case CTRL('Y'):
        line_insert(&line, clipboard.text, clipboard.length);
        break;
    case CTRL('L'):
        printf(2, "\033[H\033[2J");
        display_prompt();
        break;
    case KEY_UP:
    case KEY_DOWN:
        history_step(&line, key == KEY_UP ? -1 : 1);
        break;
    case '\t':
        complete(&line);
        break;
    default:
        line.cursor = destination_of(key);
    }
    edited = true;
    display_update(&line);
}

// Whether the character before the cursor has all its bytes.
static bool is_whole(void)
{
    const int start = character_before(line.cursor);
    const uint8_t first = line.text[start];

    return line.cursor - start > (first >= 0xc0) + (first >= 0xe0) + (first >= 0xf0);
}

static void type(char byte, bool echoed)
{
    overflowed |= !line_insert(&line, &byte, 1);
    if (line.cursor < line.length && is_whole())
        display_update(&line);
    else if (line.cursor == line.length && !echoed)
        display_append(byte);
}

static void start_line(void)
{
    line.length = line.cursor = 0;
    overflowed = edited = false;
    history_add(&line);
    display_prompt();
}

// Returns false for the end of the input.
static bool take_keys(void)
{
    for (;;) {
        bool echoed;
        const int key = key_read(&echoed);

        echoed &= !edited;
        if (key == '\n') {
            display_leave(echoed ? "" : "\n");
            return true;
        }
        if (key == CTRL('D') && line.length == 0)
            return false;
        if (key == CTRL('C')) {
            display_leave("^C\n");
            start_line();
        } else if (key >= ' ' && key < KEY_UP && key != KEY_BACKSPACE) {
            type((char)key, echoed);
        } else {
            edit(key);
        }
    }
}

enum reading edit_line(char text[LINE_MAX_BYTES + 1])
{
    keys_begin(); // before the prompt, so that we echo whatever answers it
    start_line();
    const bool entered = take_keys();
    shell.interrupted = false; // first: a Ctrl-C that follows the line is meant for it
    keys_end();

    if (!entered || overflowed)
        return entered ? TOO_LONG : INPUT_ENDED;
    history_add(&line);
    memcpy(text, line.text, line.length);
    strcpy(&text[line.length], "\n");
    return GOT_LINE;
}
