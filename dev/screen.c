// The VGA text screen. Its memory is slow under emulation, so we draw in a copy and send only
// the cells that have changed.
#include "dev/screen.h"

#include "lib/string.h"
#include "mm/layout.h"
#include "x86/instructions.h"

enum { COLUMNS = 80, ROWS = 25, CELLS = COLUMNS * ROWS, TAB_STOP = 8 };
enum { VIDEO_MEMORY = 0xb8000, GREY_ON_BLACK = 0x0700 };
enum { CRT_PORT = 0x3d4, CURSOR_HIGH = 14, CURSOR_LOW = 15 };
enum { NOT_ASCII = 0xfe }; // a small square

static uint8_t wanted[CELLS], shown[CELLS];
static int cursor;
static int dirty_from = -1; // negative until the screen has been cleared

static void put(uint8_t c)
{
    if (c == '\n')
        cursor += COLUMNS - cursor % COLUMNS;
    else if (c == '\r')
        cursor -= cursor % COLUMNS;
    else if (c == '\t')
        cursor += TAB_STOP - cursor % TAB_STOP;
    else if (c == '\b')
        cursor -= cursor > 0;
    else if (c >= 0xc0) // starts a UTF-8 character, whose other bytes take no room
        wanted[cursor++] = NOT_ASCII;
    else if (c >= ' ' && c < 0x7f)
        wanted[cursor++] = c;
    dirty_from = MIN(dirty_from, cursor);

    if (cursor == CELLS) {
        cursor -= COLUMNS;
        memmove(wanted, &wanted[COLUMNS], cursor);
        memset(&wanted[cursor], ' ', COLUMNS);
        dirty_from = 0;
    }
}

void screen_write(const char *text, size_t n)
{
    volatile uint16_t *const video = to_virtual(VIDEO_MEMORY);

    if (dirty_from < 0) {
        memset(wanted, ' ', CELLS);
        dirty_from = 0;
    }
    for (size_t i = 0; i < n; i++)
        put(text[i]);
    for (int cell = dirty_from; cell < CELLS; cell++)
        if (shown[cell] != wanted[cell])
            video[cell] = GREY_ON_BLACK | (shown[cell] = wanted[cell]);
    dirty_from = cursor;

    // The low byte selects a register, and the high byte goes into it.
    port_write16(CRT_PORT, CURSOR_HIGH | (cursor & 0xff00));
    port_write16(CRT_PORT, CURSOR_LOW | cursor << 8);
}
