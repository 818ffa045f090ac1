// CHECK=race, in a program. Here happens-before is the textbook's: an unlock is ordered before the
// next lock, whatever the two threads touch. So there are no locksets, and a correct program is
// never blamed. race-sync.c says what orders threads.
#include "debug/checkers/programs/runtime.h"
#include "debug/checkers/race-entries.h"

enum { POOL_BYTES = 32 << 20, SPACE_BYTES = 0x80000000, LARGEST_STACK = 8 << 20 };

static bool started;       // it is false while there is only one thread
static bool fences_in_use; // then a relaxed atomic operation may order things too
static struct mutex lock;  // guards the rest, and all of race-order.h
static int self;           // the slot of the thread that holds it
static bool inside[NPROC]; // so that a signal handler does not wait for its own thread

static bool enter(void)
{
    const int slot = started ? this_slot() : 0;

    if (!started || inside[slot])
        return false;
    inside[slot] = true;
    baton_mutex_lock(&lock);
    self = slot;
    return true;
}

static void leave(void)
{
    const int slot = self;

    baton_mutex_unlock(&lock);
    inside[slot] = false;
}

bool race_excused(uintptr_t address, const struct history *word, const struct access *old,
                  const struct access *now, bool *synchronizes)
{
    return false;
}

void race_report(uintptr_t word, const struct access *earlier, const struct access *now)
{
    REPORT("data race on 0x%08x: this thread %s it, and thread %d %s it\n"
           "  hold the same lock at both (not just for reading), or make it atomic\n",
           word + __builtin_ctz(earlier->bytes & now->bytes),
           now->kind & WRITE ? "writes" : "reads", id_of_slot(earlier->at.thread),
           earlier->kind & WRITE ? "wrote" : "read");
    report_place("the other thread did so", earlier->pc);
    report_end(now->pc);
}

static void note(uintptr_t address, size_t size, int kind, uintptr_t pc)
{
    struct access now = {.at.thread = self, .pc = pc, .kind = kind};

    for (uintptr_t at = address; at - address < size && at < SPACE_BYTES; at = (at | 3) + 1) {
        if (history_is_full() || threads[self].epoch > INT32_MAX)
            forget_all_order();
        now.at.epoch = threads[self].epoch;
        now.bytes = bytes_of(at, address + size - at);
        note_word(at & -4, history_make(at), &now);
    }
    if (kind & ORDERING && kind & WRITE)
        next_section(&threads[self]);
}

void race_note(uintptr_t address, size_t size, int kind, uintptr_t pc)
{
    if (enter()) {
        note(address, size, kind, pc);
        leave();
    }
}

FAST void check(uintptr_t address, size_t size, bool writing, uintptr_t pc)
{
    if (started)
        scheduling_point(address, pc);
    race_note(address, size, writing ? WRITE : READ, pc);
}

void check_range(uintptr_t address, size_t size, bool writing, uintptr_t pc)
{
    check(address, size, writing, pc);
}

static inline bool atomic_begin(const void *address, int kind, int order, uintptr_t pc)
{
    if (started)
        scheduling_point((uintptr_t)address, pc);
    return enter();
}

static void atomic_end(const void *address, size_t size, int kind, int order, uintptr_t pc)
{
    const bool ordering = order != __ATOMIC_RELAXED || fences_in_use;

    note((uintptr_t)address, size, kind | ATOMIC | (ordering ? ORDERING : 0), pc);
    leave();
}

void __tsan_atomic_thread_fence(int order)
{
    fences_in_use = true;
    __sync_synchronize();
}

// ---- Memory that changes hands

void checker_unmapped(uintptr_t start, size_t size)
{
    if (start < SPACE_BYTES && enter()) {
        history_forget(start & -4, MIN(size, SPACE_BYTES - start) & -4);
        leave();
    }
}

void checker_allocated(const struct block *block)
{
    checker_unmapped((uintptr_t)block, block->room);
}

// To free a block is to write it. Its start will do.
void checker_freed(const struct block *block)
{
    race_note(block->start, MIN(block->size, (size_t)CHUNK_SPAN), WRITE, block->freed);
}

// ---- Threads

static void *zeros(size_t bytes)
{
    return reserve(0, bytes);
}

void race_order(int from, int to)
{
    if (enter()) {
        join_clocks(to, from, threads[from].epoch);
        next_section(&threads[from]);
        leave();
    }
}

void checker_thread_made(int slot)
{
    if (!started) {
        watched[0] = (struct area){0, SPACE_BYTES};
        history_init(POOL_BYTES, zeros);
        forget_all_order();
        started = true;
    }
    race_order(this_slot(), slot);
}

// Its stack and its thread-local variables, which lie above, may have been a dead thread's.
void checker_thread_began(int slot)
{
    enum { LOCALS_BYTES = 64 << 10 };
    struct regioninfo stack;

    if (baton_regioninfo(0, stack_top_of(slot), &stack) > 0) {
        const uintptr_t start =
            MAX(stack.start, stack_top_of(slot) - MIN(stack_top_of(slot), LARGEST_STACK));
        checker_unmapped(start, MIN(stack.end, stack_top_of(slot) + LOCALS_BYTES) - start);
    }
}

void checker_thread_ending(void)
{
}

void checker_thread_joined(int slot)
{
    race_order(slot, this_slot());
}

// The other threads are gone, so nothing that they did can race.
void checker_forked(void)
{
    lock = (struct mutex){0};
    baton_memset(inside, 0, sizeof inside);
    for (int slot = 0; slot < NPROC; slot++)
        checker_thread_joined(slot);
}
