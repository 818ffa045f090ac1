// The first serial port. Callers provide the locking, for input and for output.
#pragma once

void serial_init(void);
// Waits for room, for as long as the other end takes.
void serial_put(char c);
// Waits until all has been sent.
void serial_drain(void);
// The next byte received, or -1.
int serial_get(void);
