// Telling what a checker has found in a program. Programs on the disk have no symbols, so a place
// is printed as a command for the host, as the kernel does after a crash (debug/faults.c).
#include "debug/checkers/programs/runtime.h"

enum { FRAMES_MAX = 24, LARGEST_FRAME = 8 << 20 };

extern const char __checked_program[]; // its name, from tools/build/checked.mk

void *reserve(uintptr_t address, size_t bytes)
{
    void *memory = baton_mmap(address, bytes, PROT_READ | PROT_WRITE,
                              MAP_PRIVATE | MAP_ANONYMOUS | (address ? MAP_FIXED : 0), -1, 0);

    if (memory == MAP_FAILED) {
        baton_printf(2, "%s: no room for the checker's own memory\n", __checked_program);
        baton_poweroff(1);
    }
    return memory;
}

void report_begin(void)
{
    enum { FOR_WRITING = 1 };
    static struct mutex first; // a second thread that finds something waits here until the end

    baton_mutex_lock(&first);
    baton_close(2); // it may lead to a file, which nobody would ever see
    baton_dup2(baton_open("/console", FOR_WRITING), 2);
    baton_printf(2, "\npid %d (%s): ", baton_thread_id(), __checked_program);
}

void report_place(const char *what, uintptr_t pc)
{
    baton_printf(2, "  for where %s: make where AT='%s %x 0'\n", what, __checked_program, pc);
}

// The backtrace leaves out the checker's own frames. Powering off makes the run fail, even if
// nobody looks at this process's status.
void report_end(uintptr_t pc)
{
    const uintptr_t *frame = __builtin_frame_address(0);

    while (frame[1] != pc)
        frame = (const uintptr_t *)frame[0];
    baton_printf(2, "  for its backtrace: make where AT='%s %x 0", __checked_program, pc);
    for (int depth = 0; depth < FRAMES_MAX && frame[0] - (uintptr_t)frame - 1 < LARGEST_FRAME;
         depth++) {
        frame = (const uintptr_t *)frame[0];
        baton_printf(2, " %x", frame[1]);
    }
    baton_printf(2, "'\n");
    baton_poweroff(1);
}
