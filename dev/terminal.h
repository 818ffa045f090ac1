// The console as programs see it: a file that gives edited lines.
#pragma once

#include "fs/file.h"

extern const struct file_kind terminal_kind;

void terminal_init(void);
// For the keyboard and the serial port alike.
void terminal_interrupt(void);
