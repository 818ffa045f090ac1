// What the kernel does in the calls that the compiler inserts for CHECK=race (race-entries.h).
#include "debug/checkers/race.h"

#include "debug/chaos.h"
#include "debug/checkers/race-entries.h"
#include "lib/hash.h"

enum { SITE_BITS = 16, FIRST_VISITS = 8, RARELY = 31 };
enum { WAIT_TICKS = 5, SOON_TICKS = 100 };

static bool has_other_users(const struct history *word)
{
    for (int i = 0; i < ACCESSES_KEPT; i++)
        if (word->recent[i].at.epoch && word->recent[i].at.thread != this_thread(true))
            return true;
    return false;
}

// An access with no lock to a global that changes. Correct code makes hardly any.
static bool is_suspect(uintptr_t address, bool writing)
{
    const struct history *word = history_of(address);
    bool changes = writing;

    if (word && word->role == POOLED && !(writing && has_other_users(word)))
        return false;
    for (int i = 0; word && i < ACCESSES_KEPT; i++)
        changes |= word->recent[i].at.locks && word->recent[i].kind & WRITE &&
                   word->recent[i].pid != INIT_PID;
    return changes && in_image(address) && address - (uintptr_t)&ptable >= sizeof ptable &&
           !myproc()->held && myproc()->pid != INIT_PID;
}

// A timer that is due soon is waited for, since its handler may be the other party.
static void pause_before(uintptr_t address, uintptr_t pc)
{
    struct thread *self = &threads[this_thread(true)];

    self->paused = (struct pause){address, pc};
    acquire(&ptable.lock);
    const int next = ticks_to_next_timer();
    const int delay = next >= WAIT_TICKS && next <= SOON_TICKS ? next + 1 : WAIT_TICKS;
    const struct wait_terms terms = {.name = "race checker", .deadline = deadline_after(delay)};
    msleep(&terms, &ptable.lock, terms);
    release(&ptable.lock);
    self->paused = (struct pause){0};
}

// Pausing shows some races and hides others. So seed 1 always pauses, seed 2 never does, and other
// seeds toss a coin.
static bool should_pause(void)
{
    return boot.seed <= 2 ? boot.seed == 1 : chaos_coin();
}

enum disturbance { NONE, POINT, PAUSE };

// In a seeded run, other threads may be let in before an access. A line may run only once, so its
// first visits pause for long enough that a rival reaches the variable before the two synchronize.
static enum disturbance choose_disturbance(uintptr_t address, bool writing, uintptr_t pc)
{
    static uint32_t visits[1 << SITE_BITS]; // so many that lines seldom share one
    const uint32_t visit = ++visits[hash_bucket(pc, SITE_BITS)];

    if (visit <= FIRST_VISITS && is_suspect(address, writing) && should_pause())
        return PAUSE;
    return visit <= FIRST_VISITS || visit % RARELY == 0 ? POINT : NONE;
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
    const enum disturbance disturbance = // chosen first: the access may wipe out the reason
        chaos_on && interrupts && address < KERNEL_STACKS && myproc()
            ? choose_disturbance(address, writing, pc)
            : NONE;
    const size_t head = MIN(size, 4 - address % 4), tail = size - head;
    const bool done = tail <= 4 && repeats(address, head, writing, pc, interrupts) &&
                      (!tail || repeats(address + head, tail, writing, pc, interrupts));

    if (!done && race_enter()) {
        race_note(address, size, writing ? WRITE : READ, pc);
        race_leave();
    }
    if (disturbance == PAUSE)
        pause_before(address, pc);
    else if (disturbance == POINT)
        chaos_point();
}

void check_range(uintptr_t address, size_t size, bool writing, uintptr_t pc)
{
    check(address, size, writing, pc);
}

static inline bool atomic_begin(const void *address, int kind, int order)
{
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
