// Happens-before, by vector clocks, and the check of one access against a word's history.
#include "debug/checkers/race-order.h"

#include "lib/string.h"

struct thread threads[THREADS];

void join_clocks(int to, int from, uint32_t epoch)
{
    uint32_t *clock = threads[to].clock;

    for (int i = 0; i < THREADS; i++)
        if (clock[i] < threads[from].clock[i])
            clock[i] = threads[from].clock[i];
    clock[from] = MAX(clock[from], epoch);
    threads[to].joined[from] = MAX(threads[to].joined[from], epoch);
}

// The epochs of one outermost critical section differ only in their INNER bits, so synchronizing
// with one access in it can cover them all. This returns an epoch between that section and the
// next.
static uint32_t after_section(uint32_t epoch)
{
    return (epoch | INNER) + 1;
}

void next_section(struct thread *thread)
{
    thread->epoch = after_section(thread->epoch) + 1;
}

// While the old access's section lasts, its thread's clock may still grow. The join then stops
// short of after_section(), so that note_word() will join again.
static void synchronize(const struct access *old, const struct access *now)
{
    const int from = old->at.thread;
    const uint32_t all = after_section(old->at.epoch);

    if (threads[from].epoch > all)
        join_clocks(now->at.thread, from, all);
    else
        join_clocks(now->at.thread, from, now->kind & ORDERING ? old->at.epoch : all - 1);
}

void forget_all_order(void)
{
    history_forget_all();
    for (struct thread *t = threads; t < &threads[THREADS]; t++) {
        memset(t->clock, 0, sizeof t->clock);
        memset(t->joined, 0, sizeof t->joined);
        t->epoch = 1;
        t->forked_at = 0;
        t->locks = STALE;
    }
}

static bool are_atomic(const struct access *old, const struct access *now)
{
    return now->kind & ATOMIC && (old->kind & ATOMIC || !(now->kind & WRITE));
}

static bool atomics_synchronize(const struct access *old, const struct access *now)
{
    return now->kind & ORDERING && old->kind & WRITE &&
           (old->kind & ORDERING || !(now->kind & WRITE));
}

// Whether `now` would show every race and every order that `old` would.
static bool supersedes(const struct access *now, const struct access *old)
{
    return !(old->bytes & ~now->bytes) && (now->kind & WRITE || !(old->kind & WRITE)) &&
           !(now->kind == (WRITE | ATOMIC) && old->kind & ORDERING);
}

// The thread is written first: repeats() takes no lock, and must not refresh a half-written record.
static inline void replace(struct access *old, const struct access *new)
{
    old->at.thread = new->at.thread;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    *old = *new;
}

// The current thread's clock entry for the old access's thread. But if that thread is paused just
// before making the access, the access cannot happen-before anything yet.
static uint32_t clock_entry(uintptr_t address, const struct access *old, const struct access *now)
{
    const struct pause *paused = &threads[old->at.thread].paused;
    const bool yet_to_be_made = paused->pc == old->pc && (paused->address & -4) == address &&
                                bytes_of(paused->address, 1) & old->bytes & now->bytes;

    return yet_to_be_made ? 0 : threads[now->at.thread].clock[old->at.thread];
}

void note_word(uintptr_t address, struct history *word, const struct access *now)
{
    int drop = ACCESSES_KEPT - 1;

    for (int i = ACCESSES_KEPT - 1; i >= 0; i--) {
        struct access *old = &word->recent[i];
        const uint32_t known = clock_entry(address, old, now);
        const bool own = !old->at.epoch || old->at.thread == now->at.thread;
        bool safe = own || old->at.epoch <= known;

        // A clock entry that came through ptable.lock (race_locks_changed) was no full join, so a
        // join may still be due. With a CPU's own thread it always may: that thread's clock grows
        // without its section ending.
        const uint32_t joined = MIN(known, threads[now->at.thread].joined[old->at.thread]);
        if (!own && old->bytes & now->bytes &&
            (joined < after_section(old->at.epoch) || old->at.thread >= NPROC)) {
            bool synchronizes = false;
            safe |= race_excused(address, word, old, now, &synchronizes) || are_atomic(old, now);
            if (synchronizes || atomics_synchronize(old, now))
                synchronize(old, now);
            if (!safe && (old->kind | now->kind) & WRITE)
                race_report(address, old, now);
        }
        if (safe && supersedes(now, old))
            old->at.epoch = 0;
        if (!old->at.epoch || (word->recent[drop].at.epoch && word->recent[drop].kind > old->kind))
            drop = i; // an empty place, or else the oldest read
    }
    if (now->kind == (ATOMIC | ORDERING)) // such a load races with nothing
        return;
    for (; drop > 0; drop--)
        replace(&word->recent[drop], &word->recent[drop - 1]);
    replace(&word->recent[0], now);
    if (now->at.thread >= NPROC)
        word->role = SCHEDULERS;
}
