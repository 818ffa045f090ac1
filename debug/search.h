// What the files of the search share; start at debug/chaos.c.
#pragma once

#include "proc.h"

// A scheduling point is named by its place in the code, and by how many times the thread has been
// there. So the name means the same when the rest of the run is different.
struct point {
    uint16_t place; // a hash of the address
    uint16_t visit; // from 1
};
enum { IN_KERNEL = 0x8000 }; // a bit of `place`

enum point_kind { PROGRAM_ACCESS, SYSTEM_CALL, KERNEL_POINT };

// The highest priority runs. Those of threads that are sent to the back count down from the second.
#define FIRST_PRIORITIES 0x80000000u
enum { CHANGED_PRIORITIES = 0x40000000, GO_LAST = 1 };

// Why a thread's turn ends. The letters are what tools/lib/Baton/Schedule.pm reads.
enum ending {
    STOPPED = 'S', // at a scheduling point, though it could have gone on
    OVERRAN = 'O', // it ran too long without coming to one
    YIELDED = 'Y', // by choice, or to the scheduling policy
    FORKED = 'F',  // fork lets its child go first, or not
    SLEPT = 'Z',
    FINISHED = 'X',
};

// ---- debug/pct.c: a schedule from a seed

// Returns whether it may stop threads in the kernel.
bool pct_begin(uint32_t seed);
// Threads are numbered as their pids would be in a new machine.
uint32_t pct_first_priority(int number);
// Whether a thread that makes another is to run on until it sleeps, and so can make many.
bool pct_creators_go_on(void);
// If this is a change point, the thread's new priority or GO_LAST; otherwise 0.
uint32_t pct_change(int number, struct point point, enum point_kind kind);

// ---- debug/script.c: a schedule that is written out

// Returns whether it stops threads in the kernel.
bool script_begin(void);
// The pid whose turn is next, or 0.
int script_favourite(void);
bool script_stops(int pid, struct point point);
void script_turn_ended(int pid, enum ending ending);

// ---- debug/story.c: the record of a schedule

void story_init(void);
void story_begin(void);
// Reads a word of a kernel stack, or of the caller's program, if there is one at that address.
bool peek_word(uintptr_t address, bool in_kernel, uintptr_t *word);
// The caller is about to use `object`. A backtrace starts with `pc`, and goes on from `frame`.
void story_step(uintptr_t object, uintptr_t pc, uintptr_t frame);
void story_program_point(struct point point);
void story_turn_ended(const struct proc *p, int number, enum ending ending, struct point point);
