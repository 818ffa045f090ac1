// What the kernel does in the calls that the compiler inserts for CHECK=race (race-entries.h).
#include "debug/checkers/race.h"

#include "debug/chaos.h"
#include "debug/checkers/race-entries.h"
#include "lib/hash.h"

enum { SITE_BITS = 16, FIRST_VISITS = 8, SOON_TICKS = 100 };

// An access with no lock to a global that changes. Correct code makes hardly any.
static bool is_suspect(uintptr_t address, bool writing)
{
    const struct history *word = history_of(address);
    bool changes = writing;

    if (word && word->role == POOLED)
        return false;
    for (int i = 0; word && i < ACCESSES_KEPT; i++)
        changes |= word->recent[i].at.locks && word->recent[i].kind & WRITE &&
                   word->recent[i].pid != INIT_PID;
    return changes && in_image(address) && address - (uintptr_t)&ptable >= sizeof ptable &&
           !myproc()->held && myproc()->pid != INIT_PID;
}

// The search orders threads, but cannot make a timer's handler come sooner. So with seed 1, the
// first few visits to a suspect line wait for the next timer, which may be the other party.
static bool should_await_timer(uintptr_t address, bool writing, uintptr_t pc)
{
    static uint8_t visits[1 << SITE_BITS]; // so many that lines seldom share one
    uint8_t *visit = &visits[hash_bucket(pc, SITE_BITS)];

    return *visit < FIRST_VISITS && ++*visit && is_suspect(address, writing);
}

static void await_timer(uintptr_t address, uintptr_t pc)
{
    struct thread *self = &threads[this_thread(true)];

    self->paused = (struct pause){address, pc};
    acquire(&ptable.lock);
    const int next = ticks_to_next_timer();
    const struct wait_terms terms = {.name = "race checker", .deadline = deadline_after(next + 1)};
    if (next > 0 && next <= SOON_TICKS)
        msleep(&terms, &ptable.lock, terms);
    release(&ptable.lock);
    self->paused = (struct pause){0};
}

// Most accesses repeat one that the same thread made, with no other thread's in between. They need
// only bring its epoch up to date, which can be done without the checker's lock.
FAST bool repeats(uintptr_t address, size_t size, bool writing, uintptr_t pc, bool interrupts)
{
    struct history *word = history_of(address);

    if (!word || word->role == LOCK)
        return word;
    const int thread = this_thread(interrupts);
    const union moment now = {{threads[thread].epoch, thread, threads[thread].locks}};
    const int own_cpu = interrupts ? 0 : 1 + mycpu()->id;

    for (struct access *old = word->recent; old < &word->recent[ACCESSES_KEPT]; old++) {
        const union moment then = old->at;

        if (then.thread != thread || !then.epoch)
            return false;
        if (bytes_of(address, size) & ~old->bytes ||
            (old->own_cpu != own_cpu && (old->own_cpu || !now.locks)))
            continue;
        if (then.whole == now.whole && (old->kind == WRITE || old->kind == writing))
            return true;
        // With interrupts on, only sleep locks can differ, and those have synchronized already.
        if (old->pc == pc && old->kind == writing && old->pid == pid_of(thread) &&
            (then.locks == now.locks || (interrupts && !writing && now.locks != STALE)))
            return __sync_bool_compare_and_swap(&old->at.whole, then.whole, now.whole);
    }
    return false;
}

FAST void check(uintptr_t address, size_t size, bool writing, uintptr_t pc)
{
    if (!race_started)
        return;
    const bool interrupts = interrupts_are_on();
    if (!interrupts && address >= (uintptr_t)&mycpu()->ncli && address <= (uintptr_t)&mycpu()->held)
        return; // the workings of spinlocks, which would take much of our time
    if (chaos_in_kernel && !is_lock((void *)address))
        chaos_access(address, pc);
    const bool awaiting = // decided first: the access may wipe out the reason
        boot.seed == 1 && interrupts && address < KERNEL_STACKS && myproc() &&
        should_await_timer(address, writing, pc);
    const size_t head = MIN(size, 4 - address % 4), tail = size - head;
    const bool done = tail <= 4 && repeats(address, head, writing, pc, interrupts) &&
                      (!tail || repeats(address + head, tail, writing, pc, interrupts));

    if (!done && race_enter()) {
        race_note(address, size, writing ? WRITE : READ, pc);
        race_leave();
    }
    if (awaiting)
        await_timer(address, pc);
}

void check_range(uintptr_t address, size_t size, bool writing, uintptr_t pc)
{
    check(address, size, writing, pc);
}

static inline bool atomic_begin(const void *address, int kind, int order, uintptr_t pc)
{
    if (chaos_in_kernel && !is_lock(address))
        chaos_access((uintptr_t)address, pc);
    return (kind == WRITE || order != __ATOMIC_RELAXED) && !is_lock(address) && race_enter();
}

static void atomic_end(const void *address, size_t size, int kind, int order, uintptr_t pc)
{
    const int strength = order == __ATOMIC_RELAXED ? ATOMIC : ATOMIC | ORDERING;

    race_note((uintptr_t)address, size, kind | strength, pc);
    race_leave();
}

// Happens-before comes from the operations on a word, never from a fence beside them.
void __tsan_atomic_thread_fence(int order)
{
    __sync_synchronize();
}
