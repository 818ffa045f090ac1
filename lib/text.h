// Text helpers that standard C lacks.
#pragma once

#include "lib/base.h"

// Copies as much as fits in `size` bytes, and pads the rest, at least one byte, with NULs.
void text_copy(char *to, const char *from, size_t size);

// Reads an optionally signed decimal number. False unless all of `text` is one that fits.
bool text_to_int(const char *text, int *value);

// What follows the last '/'.
const char *path_base(const char *path);

// The description of a positive error number.
const char *error_text(int error);
