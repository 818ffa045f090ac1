// The VGA text screen. Its memory is slow under emulation, so we draw in a copy and send only
// the cells that have changed.
#include "dev/screen.h"

#include "lib/string.h"
#include "mm/layout.h"
#include "x86/instructions.h"

enum { COLUMNS = 80, ROWS = 25, CELLS = COLUMNS * ROWS, TAB_STOP = 8 };
enum { VIDEO_MEMORY = 0xb8000, GREY_ON_BLACK = 0x07, BRIGHT = 0x08 };
enum { CRT_PORT = 0x3d4, CURSOR_HIGH = 14, CURSOR_LOW = 15 };
enum { NOT_ASCII = 0xfe, ESCAPE = 0x1b }; // the first is a small square

static uint16_t wanted[CELLS], shown[CELLS]; // colours, and below them a character
static int cursor, dirty_from = -1;          // negative until the screen has been cleared
static uint8_t colours = GREY_ON_BLACK;      // background, and below it foreground
static bool reversed;
// The cursor is on a character in the last column. As on a VT100, the next row begins only when
// there is another character for it, so a line of exactly 80 leaves no blank row.
static bool row_is_full;

// An ANSI sequence is ESC, '[', numbers with ';' between them, and a letter.
static struct sequence {
    bool begun, bracketed;
    uint8_t last, numbers[8];
} sequence;

static void draw(int from, int to, uint8_t c)
{
    const uint8_t seen = reversed ? colours << 4 | colours >> 4 : colours;

    dirty_from = MIN(dirty_from, from);
    while (from < to)
        wanted[from++] = (seen & 0x7f) << 8 | c; // the top bit would blink
}

static void set_style(int code)
{
    static const uint8_t vga_colour[] = {0, 4, 2, 6, 1, 5, 3, 7, 7, 7};

    reversed = code == 7 || (reversed && code != 0 && code != 27);
    if (code == 0)
        colours = GREY_ON_BLACK;
    else if (code == 1 || code == 22)
        colours = code == 1 ? colours | BRIGHT : colours & ~BRIGHT;
    else if (code / 10 == 3 || code / 10 == 9)
        colours = (colours & 0xf8) | vga_colour[code % 10] | (code >= 90 ? BRIGHT : 0);
    else if (code / 10 == 4)
        colours = (colours & 0x0f) | (code == 49 ? 0 : vga_colour[code % 10] << 4);
}

static void obey(char letter, const uint8_t *numbers)
{
    const int count = MAX(numbers[0], 1), row = cursor / COLUMNS, column = cursor % COLUMNS;
    const int first = letter == 'J' ? 0 : row * COLUMNS, size = letter == 'J' ? CELLS : COLUMNS;

    row_is_full &= !strchr("ABCDHfJK", letter);
    if (letter == 'A' || letter == 'B')
        cursor += COLUMNS * (letter == 'A' ? -MIN(count, row) : MIN(count, ROWS - 1 - row));
    else if (letter == 'C' || letter == 'D')
        cursor += letter == 'D' ? -MIN(count, column) : MIN(count, COLUMNS - 1 - column);
    else if (letter == 'H' || letter == 'f')
        cursor = (MIN(count, ROWS) - 1) * COLUMNS + MIN(MAX(numbers[1], 1), COLUMNS) - 1;
    else if (letter == 'J' || letter == 'K') // from the cursor, up to it, or all
        draw(numbers[0] ? first : cursor, numbers[0] == 1 ? cursor + 1 : first + size, ' ');
    // After 38 or 48 comes a colour that we lack.
    for (int i = 0; letter == 'm' && i <= sequence.last && numbers[i] != 38 && numbers[i] != 48;
         i++)
        set_style(numbers[i]);
}

static void continue_sequence(uint8_t c)
{
    uint8_t *const number = &sequence.numbers[sequence.last];

    if (sequence.bracketed && c >= '@')
        obey((char)c, sequence.numbers);
    else if (c >= '0' && c <= '9')
        *number = MIN(*number * 10 + c - '0', 255);
    sequence.last += c == ';' && sequence.last + 1u < COUNT_OF(sequence.numbers);
    sequence.begun = sequence.bracketed ? c < '@' : c < '0' || c == '[';
    sequence.bracketed |= c == '[';
}

static void new_row(void)
{
    cursor += COLUMNS - cursor % COLUMNS;
    if (cursor == CELLS) {
        cursor -= COLUMNS;
        memmove(wanted, &wanted[COLUMNS], cursor * sizeof *wanted);
        draw(cursor, CELLS, ' ');
        dirty_from = 0;
    }
}

static void print(uint8_t c)
{
    if (row_is_full)
        new_row();
    draw(cursor, cursor + 1, c);
    row_is_full = cursor % COLUMNS == COLUMNS - 1;
    cursor += !row_is_full;
}

static void move(uint8_t c)
{
    const int column = cursor % COLUMNS;

    if (c == '\n')
        new_row();
    else if (c == '\r')
        cursor -= column;
    else if (c == '\t')
        cursor += MIN(TAB_STOP - column % TAB_STOP, COLUMNS - 1 - column);
    else if (!row_is_full) // a backspace; if the row is full, we are on its last character already
        cursor -= cursor > 0;
    row_is_full = false;
}

static void put(uint8_t c)
{
    if (c == ESCAPE)
        sequence = (struct sequence){.begun = true};
    else if (sequence.begun && c >= ' ')
        continue_sequence(c);
    else if (c == '\n' || c == '\r' || c == '\t' || c == '\b')
        move(c);
    else if (c >= 0xc0 || (c >= ' ' && c < 0x7f)) // only UTF-8's first bytes take room
        print(c < 0x7f ? c : NOT_ASCII);
}

void screen_write(const char *text, size_t n)
{
    volatile uint16_t *const video = to_virtual(VIDEO_MEMORY);

    if (dirty_from < 0)
        draw(0, CELLS, ' ');
    for (size_t i = 0; i < n; i++)
        put(text[i]);
    for (int cell = MAX(dirty_from, 0); cell < CELLS; cell++)
        if (shown[cell] != wanted[cell])
            video[cell] = shown[cell] = wanted[cell];
    dirty_from = CELLS;

    // The low byte selects a register, and the high byte goes into it.
    port_write16(CRT_PORT, CURSOR_HIGH | (cursor & 0xff00));
    port_write16(CRT_PORT, CURSOR_LOW | (cursor & 0xff) << 8);
}
