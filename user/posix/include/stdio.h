// newlib's, with two functions that it has under other names.
#pragma once

#include_next <stdio.h>

#if __POSIX_VISIBLE >= 200809
ssize_t getline(char **line, size_t *size, FILE *stream);
ssize_t getdelim(char **line, size_t *size, int delimiter, FILE *stream);
#endif
