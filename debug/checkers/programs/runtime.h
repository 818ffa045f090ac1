// The checkers, inside a program. `make check` builds the programs that CMD names a second time,
// with the compiler's instrumentation, and links them with this folder and with the parts of the
// kernel's checkers that know nothing of the kernel: shadow.h, copies.c, and race-order.h.
//
// The C library is not instrumented. So the linker diverts a program's calls of the functions that
// matter (--wrap), and heap.c takes the place of malloc.
//
// A standard program has other functions under the usual names. So these files reach Baton's
// library by its names with "baton_" in front; see tools/build/libnames.pl.
#pragma once

#include "abi/calls.h"
#include "abi/mman.h"
#include "debug/checkers/range.h"

struct mutex {
    int state;
};
void baton_mutex_lock(struct mutex *mutex);
void baton_mutex_unlock(struct mutex *mutex);
void baton_printf(int fd, const char *format, ...);
void *baton_memset(void *to, int byte, size_t n);
void *baton_memcpy(void *to, const void *from, size_t n);
size_t baton_strlen(const char *text);
int baton_thread_id(void);
int baton_regioninfo(int pid, uintptr_t address, struct regioninfo *info);
void *baton_mmap(uintptr_t address, size_t size, int protection, int flags, int fd, int offset);
_Noreturn void baton_poweroff(int status);
int baton_open(const char *path, int flags);
int baton_dup2(int fd, int new_fd);
int baton_close(int fd);
void baton_free(void *memory);
char *baton_sbrk(int bytes);
int baton_procinfo(int pid, struct procinfo *info);
int baton_getpid(void);

extern char __program_end[]; // from the linker's script

struct cleanup { // musl's record for pthread_cleanup_push
    void *words[3];
};
void _pthread_cleanup_push(struct cleanup *cleanup, void (*run)(void *argument), void *argument);
void _pthread_cleanup_pop(struct cleanup *cleanup, int running);

// A diverted function. No argument is wider than a word, so one prototype does for all.
#define WRAPPER(name)                                                       \
    long __real_##name(uintptr_t a, uintptr_t b, uintptr_t c, uintptr_t d); \
    long __wrap_##name(uintptr_t a, uintptr_t b, uintptr_t c, uintptr_t d)
#define REAL(name) __real_##name(a, b, c, d)

// ---- points.c

// Lets a search run another thread before the code that returns to `pc` uses `object`.
void scheduling_point(uintptr_t object, uintptr_t pc);

// ---- report.c

// Memory that takes no RAM until it is touched; at that address, unless it is 0.
void *reserve(uintptr_t address, size_t bytes);
// A report is a first line, perhaps some places, and an end, which stops the machine.
#define REPORT(...) (report_begin(), baton_printf(2, __VA_ARGS__))
void report_begin(void);
void report_place(const char *what, uintptr_t pc);
_Noreturn void report_end(uintptr_t pc);

// ---- heap.c

// What precedes each of malloc's blocks.
struct block {
    _Alignas(16) struct block *next_free;
    uintptr_t start;
    size_t size, room;
    uintptr_t allocated, freed; // by the calls that return there; `freed` is 0 while it is in use
};
// The block whose room has that address, or NULL.
const struct block *block_at(uintptr_t address);
void heap_lock(bool locking); // around a fork

// ---- threads.c

// Each thread has a slot, which is also its index in the race checker's clocks.
int this_slot(void);
int id_of_slot(int slot);
uintptr_t stack_top_of(int slot);

// ---- race.c

void race_note(uintptr_t address, size_t size, int kind, uintptr_t pc);
// What one slot has done so far happens-before the other's next step.
void race_order(int from, int to);

// ---- What memory.c and race.c each supply

void checker_allocated(const struct block *block);
void checker_freed(const struct block *block);
void checker_unmapped(uintptr_t start, size_t size);
void checker_thread_made(int slot); // in its parent, before it starts
void checker_thread_began(int slot);
void checker_thread_ending(void);
void checker_thread_joined(int slot);
void checker_forked(void); // in the child
