// CHECK=accesses: the race checker's kernel without the checker. What is left of the compiler's
// instrumentation is a scheduling point at each access to memory, for `make explore`.
#include "debug/chaos.h"
#include "debug/checkers/access.h"
#include "debug/checkers/race-entries.h"

FAST void check(uintptr_t address, size_t size, bool writing, uintptr_t pc)
{
    if (chaos_in_kernel)
        chaos_access(address, pc);
}

void check_range(uintptr_t address, size_t size, bool writing, uintptr_t pc)
{
    check(address, size, writing, pc);
}

static inline bool atomic_begin(const void *address, int kind, int order, uintptr_t pc)
{
    check((uintptr_t)address, 0, false, pc);
    return false;
}

static void atomic_end(const void *address, size_t size, int kind, int order, uintptr_t pc)
{
}

void __tsan_atomic_thread_fence(int order)
{
    __sync_synchronize();
}

// Nothing that the kernel tells a checker matters here.
#define IGNORED(name, ...) \
    void name(__VA_ARGS__) \
    {                      \
    }
IGNORED(checker_init, void)
IGNORED(checker_runnable, const struct proc *p)
IGNORED(checker_page_allocated, void *page)
IGNORED(checker_page_freed, void **page)
IGNORED(race_lock_at, const void *lock, size_t size)
IGNORED(race_locks_changed, const void *record)
IGNORED(race_new_owner, const void *start, size_t size)
IGNORED(race_last_owner, const void *page)
IGNORED(race_outlived, const struct proc *p)
IGNORED(race_in_interrupt, const struct trapframe *tf)
