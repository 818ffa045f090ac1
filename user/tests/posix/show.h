// Each program here is run on the host and on Baton, and must print the same on both.
#pragma once

#include <errno.h>
#include <stdio.h>

// The numbers differ between systems.
static inline const char *error_name(int error)
{
#define NAME(name) error == (name) ? #name:
    return NAME(ENOENT) NAME(EEXIST) NAME(EBADF) NAME(EISDIR) NAME(ENOTDIR) NAME(ENOTEMPTY)
        NAME(EINVAL) NAME(ESPIPE) NAME(EPIPE) NAME(ECHILD) NAME(ESRCH) NAME(EINTR) NAME(ERANGE)
            NAME(EAGAIN) NAME(EBUSY) NAME(EDEADLK) NAME(EPERM) NAME(ETIMEDOUT) NAME(ENOTTY)
                NAME(EACCES) NAME(0) "another error";
}

static inline long show(const char *text, long value)
{
    printf("%s = %ld %s\n", text, value, value == -1 ? error_name(errno) : "");
    fflush(stdout);
    return value;
}

// For a call that sets errno, and for one that returns the error.
#define SHOW(expression) show(#expression, (long)(expression))
#define SHOW_ERROR(call) printf("%s: %s\n", #call, error_name(call))
