// What Baton's shell and utilities share, beyond baton.h.
#pragma once

#include "baton.h"

// A date and time, in UTC.
struct moment {
    int64_t seconds;               // since 1970
    int year, month, day, weekday; // the last three from 0: January, the first, Thursday
    int hour, minute, second;
};
struct moment moment_at(int64_t seconds);

// A buffer that grows. It starts zeroed.
struct bytes {
    char *data;
    size_t size, capacity;
};
// Adds what one read gives, and returns as read does. It leaves room for at least one more byte,
// and exits if the memory runs out.
int read_more(int fd, struct bytes *bytes);

// How much of a file is wanted.
struct amount {
    int count;
    bool bytes; // or else lines
    bool plus;  // the number began with '+'
};
// Takes the program's name off *argv, and then "-n LINES", "-LINES" or "-c BYTES" if it is there.
struct amount take_amount(char ***argv);

// All of the kill command, for the program and the shell alike. It tries `other`, if that is not
// NULL, on each target that is not a pid; that returns false if it does not know the target either.
int kill_command(char *const argv[], bool (*other)(const char *target, int signal));
