// One conversion in progress, for the files that make up the formatter.
#pragma once

#include "lib/format.h"

struct field {
    struct sink *sink;
    int printed, end;            // bytes from the whole format so far; where the padding will stop
    int width, precision;        // a negative precision is none
    bool left, zeros, alternate; // the flags '-', '0' and '#'
    char plus[2];                // what stands before a number that is not negative
    char length;                 // the last letter such as 'l', or 0
    uint8_t bytes;               // in an integer of that length
};

// Pads, and prints the prefix, for a body of `length` bytes. The other two print that body.
void field_begin(struct field *field, const char *prefix, int length);
void field_put(struct field *field, char c, int count);
void field_write(struct field *field, const char *text, int length);

// For the conversions that the kernel does without. Returns false if this is not one.
bool field_convert_more(struct field *field, char conversion, va_list *args);
