// The console as programs see it: it gives edited lines.
#pragma once

#include "mm/layout.h"

void terminal_init(void);
// For the keyboard and the serial port alike.
void terminal_interrupt(void);

// Each returns a count or an error. Reading sleeps until there is a line.
int terminal_read(uaddr_t to, uint32_t n);
int terminal_write(uaddr_t from, uint32_t n);
// Also gives the channel that is woken when a line comes.
bool terminal_has_line(const void **chan);
