// A program that is built for a search, and for no checker. Of each call that the compiler inserts,
// only the scheduling point is left.
#include "debug/checkers/programs/runtime.h"
#include "debug/checkers/race-entries.h"

FAST void check(uintptr_t address, size_t size, bool writing, uintptr_t pc)
{
    scheduling_point(address, pc);
}

static inline bool atomic_begin(const void *address, int kind, int order, uintptr_t pc)
{
    scheduling_point((uintptr_t)address, pc);
    return false;
}

static void atomic_end(const void *address, size_t size, int kind, int order, uintptr_t pc)
{
}

void __tsan_atomic_thread_fence(int order)
{
    __sync_synchronize();
}
