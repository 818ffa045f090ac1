// The tracer behind `make trace` and STOP.
#pragma once

#include "lib/base.h"

// The letters are what tools/lib/Baton/Trace.pm reads. Each event also records its number, the
// time, the CPU and the current process.
enum trace_kind {
    TRACE_RUN = 'R',       // text: its name
    TRACE_STOP = 'S',      // a: its new state; text: why
    TRACE_SLEEP = 'Z',     // a: the channel; text: its name
    TRACE_WAKEUP = 'W',    // a: the woken pid; b: the channel; text: its name
    TRACE_FORK = 'F',      // a: the child; text: its name
    TRACE_EXEC = 'E',      // text: the new name
    TRACE_EXIT = 'X',      // a: the status
    TRACE_CALL = 'C',      // text: the system call
    TRACE_RETURN = 'c',    // a: its result
    TRACE_DISK = 'D',      // a: the first block; b: how many; text: the operation
    TRACE_DISK_DONE = 'd', // a: the result
    TRACE_CONTENDED = 'L', // a: for a sleep lock, the holder; text: the lock
    TRACE_FAULT = 'M',     // a page fault; a: the address; text: "read" or "write"
    TRACE_EVICT = 'V',     // a: the first address or offset; b: how many pages; text: from what
    TRACE_COMMIT = 'K',    // a: how many blocks
    TRACE_FORCED = 'P',    // a search stops the thread; a: in favour of this pid
    TRACE_REPORT = '!',    // text: what went wrong
};

extern bool tracing;

#define TRACE(kind, a, b, text)             \
    do {                                    \
        if (tracing)                        \
            trace_record(kind, a, b, text); \
    } while (0)

void trace_init(void);
void trace_record(enum trace_kind kind, uint32_t a, uint32_t b, const char *text);
// Makes the report that has just been printed an event, and in a seeded run prints its number.
void trace_report(const char *what);
// Sends all events to the host. The other CPUs must have stopped.
void trace_dump(void);
