// Showing the line. We cannot know how wide the terminal is, so we keep a copy of what follows the
// prompt, and change that with nothing but backspaces and text.
#include "user/sh/edit.h"

enum { NARROWEST_TERMINAL = 40 };

static struct line shown;

// The commonest characters that a terminal does not give one column.
static const struct {
    uint32_t first, last;
    int columns;
} odd_widths[] = {
    {0x0300, 0x036f, 0},   {0x200b, 0x200f, 0},   {0xfe00, 0xfe0f, 0}, {0x1100, 0x115f, 2},
    {0x2e80, 0xa4cf, 2},   {0xac00, 0xd7a3, 2},   {0xf900, 0xfaff, 2}, {0xff00, 0xff60, 2},
    {0x1f300, 0x1faff, 2}, {0x20000, 0x3fffd, 2},
};

static int columns_of(uint32_t code)
{
    for (size_t i = 0; i < COUNT_OF(odd_widths) && code >= 0x80; i++)
        if (code >= odd_widths[i].first && code <= odd_widths[i].last)
            return odd_widths[i].columns;
    return 1;
}

static int columns_between(const struct line *line, int from, int to)
{
    int columns = 0;

    while (from < to) {
        const uint8_t first = line->text[from++];
        uint32_t code = first & (first >= 0xf0 ? 0x07 : first >= 0xe0 ? 0x0f : 0x1f);
        while (from < to && is_continuation(line->text[from]))
            code = code << 6 | (line->text[from++] & 0x3f);
        columns += columns_of(code);
    }
    return columns;
}

// A terminal must be asked to let a backspace climb to the row above.
static void move_back(int columns)
{
    const bool may_wrap = columns > 0 && shown.length >= NARROWEST_TERMINAL;
    char backspaces[128];

    memset(backspaces, '\b', sizeof backspaces);
    if (may_wrap)
        printf(2, "\033[?45h");
    for (; columns > 0; columns -= sizeof backspaces)
        write_all(2, backspaces, MIN(columns, (int)sizeof backspaces));
    if (may_wrap)
        printf(2, "\033[?45l");
}

static void move_to(int position)
{
    if (position < shown.cursor)
        move_back(columns_between(&shown, position, shown.cursor));
    else
        write_all(2, &shown.text[shown.cursor], position - shown.cursor);
    shown.cursor = position;
}

static bool is_inside_character(const struct line *line, int position)
{
    return position < line->length && is_continuation(line->text[position]);
}

void display_prompt(void)
{
    shown.length = shown.cursor = 0;
    printf(2, PROMPT);
}

void display_append(char byte)
{
    line_insert(&shown, &byte, 1);
    write_all(2, &byte, 1);
}

void display_update(const struct line *line)
{
    int same = 0;

    while (same < MIN(line->length, shown.length) && line->text[same] == shown.text[same])
        same++;
    while (same > 0 && (is_inside_character(line, same) || is_inside_character(&shown, same)))
        same--;

    if (same < MAX(line->length, shown.length)) {
        const int excess =
            columns_between(&shown, same, shown.length) - columns_between(line, same, line->length);
        move_to(same);
        printf(2, "%.*s%*s", line->length - same, &line->text[same], MAX(excess, 0), "");
        move_back(excess);
        memcpy(shown.text, line->text, line->length);
        shown.length = shown.cursor = line->length;
    }
    move_to(line->cursor);
}

void display_leave(const char *text)
{
    move_to(shown.length);
    printf(2, "%s", text);
}
