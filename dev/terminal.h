// The console as programs see it: it gives edited lines, or else keys as they come.
#pragma once

#include "mm/layout.h"

void terminal_init(void);
// For the keyboard and the serial port alike.
void terminal_interrupt(void);

// Each returns a count or an error. Reading sleeps until there is input.
int terminal_read(uaddr_t to, uint32_t n);
int terminal_write(uaddr_t from, uint32_t n);
// Also gives the channel that is woken when input comes.
bool terminal_has_input(const void **chan);
// The mode lasts until the caller ends. Returns how many unread bytes have been echoed.
int terminal_set_mode(int mode);
