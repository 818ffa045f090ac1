// The race checker: CHECK=race.
//
// The problem: a data race does harm only when the timing is unlucky, so tests seldom show it. The
// checker must find races from a run in which nothing went wrong.
//
// The idea: two accesses to a byte, by different threads, race if one is a write, unless
//   their locksets meet          a lockset is the set of locks held at an access; or
//   one happens-before the other as when a thread fills in a struct and then hands it over.
// Each word of memory has a history of its last few accesses, and each new access is checked
// against those. A "thread" is a process, or one CPU's scheduler and interrupt handlers together.
//
// Happens-before is kept with vector clocks. Each thread counts its own time in epochs, and its
// clock[t] is the latest epoch of thread t that happens-before its next step. When A synchronizes
// with B, A's clock is joined into B's: each entry becomes the greater of the two.
//
//     A, epoch 5:  x = 1;  wakeup(B) --+
//     B:                               +--> clock[A] = 5;  reads x: written in 5 <= 5, so no race
//
// Threads synchronize through fork, wakeup and atomics, and by using the same word under the same
// lock. Merely taking the same lock does not count here, as it does in the textbook, because then a
// busy lock such as ptable.lock would order nearly everything, and hide most races.
//
// One lock of the checker's own, taken by race_enter(), guards all its data.
//
// Start reading at note_word(). race-calls.c has the calls that the compiler inserts, and
// race-history.c stores the histories.
#include "debug/checkers/race.h"

#include "debug/symbols.h"
#include "dev/console.h"
#include "lib/string.h"
#include "x86/power.h"

enum { INNER = 15 };        // the bits of an epoch that count within a critical section
enum { EXACT_BYTES = 512 }; // of a copy; the rest is only sampled

struct thread threads[THREADS];
struct checker_cpu per_cpu[NCPU];
bool race_started;

static bool locked;

bool race_enter(void)
{
    if (!race_started)
        return false;
    const bool were_on = interrupts_are_on();
    interrupts_off();
    const int id = mycpu()->id;
    if (per_cpu[id].in_checker)
        return false;
    per_cpu[id].in_checker = true;
    per_cpu[id].interrupts_were_on = were_on;
    while (__atomic_exchange_n(&locked, true, __ATOMIC_ACQUIRE)) {
        if (machine_is_stopping())
            return false; // for good: the holder may have been stopped
        cpu_relax();
    }
    return true;
}

void race_leave(void)
{
    const int id = mycpu()->id;
    const bool were_on = per_cpu[id].interrupts_were_on; // an NMI may soon enter, and change it

    __atomic_store_n(&locked, false, __ATOMIC_RELEASE);
    __atomic_store_n(&per_cpu[id].in_checker, false, __ATOMIC_RELEASE);
    if (were_on)
        interrupts_on();
}

// ---- Threads

// A lock that a program holds is no protection for the kernel's data.
static uint16_t lockset_of(int thread)
{
    uint16_t set = 0;

    if (threads[thread].locks != STALE)
        return threads[thread].locks;
    for (struct lock_record *l = thread < NPROC ? myproc()->held : NULL; l; l = l->next_held)
        if (!container_of(l, struct sleeplock, record)->for_user)
            set = lockset_add(set, l);
    for (const struct lock_record *l = mycpu()->held; l; l = l->next_held)
        set = lockset_add(set, l);
    return threads[thread].locks = set;
}

static bool includes(uint16_t set, const struct lock_record *lock)
{
    while (set && locksets[set].lock != lock)
        set = locksets[set].rest;
    return set;
}

// All that thread `from` did up to `epoch` now happens-before the next step of thread `to`.
static void join_clocks(int to, int from, uint32_t epoch)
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

static void next_section(struct thread *thread)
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

static void end_epoch(int thread)
{
    struct thread *self = &threads[thread];

    if (!mycpu()->held)
        self->asked_cpu = false;
    if (!mycpu()->held && !lockset_of(thread))
        next_section(self);
    else if ((self->epoch & INNER) != INNER)
        self->epoch++;
}

// Forgets everything: forgetting only some accesses could lose those that order the others.
static void start_afresh(void)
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

// ---- Checking

static void print_access(const char *when, const struct access *access)
{
    const struct proc *p = &ptable.proc[access->at.thread % NPROC];

    if (access->at.thread >= NPROC)
        kprintf("  %s cpu%d's scheduler or interrupt handler", when, access->at.thread - NPROC);
    else
        kprintf("  %s pid %d (%s)", when, access->pid, p->pid == access->pid ? p->name : "gone");
    kprintf(" %s it in %s, holding %s", access->kind & WRITE ? "writes" : "reads",
            place_of(access->pc).text, access->at.locks ? "" : "no lock");
    for (uint16_t set = access->at.locks; set; set = locksets[set].rest)
        kprintf("\"%s\"%s", locksets[set].name, locksets[set].rest ? " and " : "");
    kprintf("\n");
}

static void report(uintptr_t word, const struct access *earlier, const struct access *now)
{
    if (machine_is_stopping()) // other reports read what they like
        return;
    panic_begin();
    kprintf("data race on variable 0x%08x\n", word + __builtin_ctz(earlier->bytes & now->bytes));
    print_access("earlier:", earlier);
    print_access("now:    ", now);
    const char *name = locksets[now->at.locks].name;
    if (earlier->at.locks && now->at.locks && strcmp(locksets[earlier->at.locks].name, name) == 0)
        kprintf("  two different locks are called \"%s\"\n", name);
    kprintf("  hold the same lock at both; or, if a stale value will do, read it with PEEK()\n");
    panic_end_from(now->pc);
}

// Whether the two accesses exclude each other: by a lock, by being per-CPU, or by being atomic.
// Sets *synchronizes if they also hand something over, which sharing the allocator's data or the
// scheduler's does not.
static bool exclusive(const struct history *word, const struct access *a, const struct access *b,
                      bool *synchronizes)
{
    const bool counts =
        (a->kind | b->kind) & WRITE && (word->role != SCHEDULERS || b->at.thread >= NPROC);
    bool found = false;

    for (uint16_t set = b->at.locks; set; set = locksets[set].rest) {
        const struct lock_record *lock = locksets[set].lock;
        if (includes(a->at.locks, lock)) {
            found = true;
            *synchronizes |= lock == &ptable.lock.record ? counts : !lock->incidental;
        }
    }
    if (!found && a->own_cpu && a->own_cpu == b->own_cpu) {
        found = true;
        *synchronizes = counts;
    }
    if (b->kind & ORDERING && a->kind & WRITE && (a->kind & ORDERING || !(b->kind & WRITE)))
        *synchronizes = true;
    return found || (b->kind & ATOMIC && (a->kind & ATOMIC || !(b->kind & WRITE)));
}

// A sleeper links records on its stack into wait queues and timers, and later reuses the space.
static bool is_stack_record(uintptr_t address, const struct access *a, const struct access *b)
{
    return address >= KERNEL_STACKS && (includes(a->at.locks, &ptable.lock.record) ||
                                        includes(b->at.locks, &ptable.lock.record));
}

// A new process, and all that was made ready for it, can be found by whoever holds ptable.lock.
static bool is_published(const struct access *old, const struct access *now)
{
    return old->at.epoch <= threads[old->at.thread].forked_at &&
           includes(now->at.locks, &ptable.lock.record);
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

static void note_word(uintptr_t address, struct history *word, const struct access *now)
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
            safe |= exclusive(word, old, now, &synchronizes) ||
                    is_stack_record(address, old, now) || is_published(old, now);
            if (synchronizes)
                synchronize(old, now);
            if (!safe && (old->kind | now->kind) & WRITE)
                report(address, old, now);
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

void race_note(uintptr_t address, size_t size, int kind, uintptr_t pc)
{
    const struct cpu *cpu = mycpu();
    const int thread = this_thread(false);
    struct thread *self = &threads[thread];

    // The sleep in pause_before() must not count as synchronization.
    if (self->paused.pc || per_cpu[cpu->id].handler_stack - address <= KERNEL_STACK_SIZE)
        return;
    if (history_is_full() || self->epoch > INT32_MAX)
        start_afresh();
    struct access now = {
        {{self->epoch, thread, lockset_of(thread)}}, pc, pid_of(thread), .kind = kind};

    // Any spinlock turns interrupts off, so that alone does not show that data is per-CPU.
    self->asked_cpu |= address == (uintptr_t)&cpu->id;
    if (!per_cpu[cpu->id].interrupts_were_on &&
        (!cpu->held || self->asked_cpu || address - (uintptr_t)cpus < sizeof cpus))
        now.own_cpu = 1 + cpu->id;

    // Long copies are mostly of files' and programs' data. Of those, we sample one word a chunk,
    // and only where there is a history already.
    const size_t exact = in_image(address) ? size : size < PAGE_SIZE / 2 ? EXACT_BYTES : 0;
    for (uintptr_t at = address; at < address + size;) {
        const bool sampling = at - address >= exact;
        struct history *word = sampling ? history_of(at) : history_make(at);

        now.bytes = bytes_of(at, address + size - at);
        if (word && word->role != LOCK)
            note_word(at & -4, word, &now);
        at = (at | (sampling ? CHUNK_SPAN - 1 : 3)) + 1;
    }
    if (kind & ORDERING && kind & WRITE)
        end_epoch(thread);
}

// ---- What the kernel tells us

void checker_init(void)
{
    history_init();
    start_afresh();
}

static void mark(const void *start, size_t size, enum role role)
{
    for (size_t offset = 0; offset < size; offset += 4) {
        struct history *word = history_make((uintptr_t)start + offset);
        if (word)
            word->role = role;
    }
}

void checker_runnable(const struct proc *p)
{
    race_started = true; // by the time that there is a process, every CPU can find itself
    if (!race_enter())
        return;
    const int self = this_thread(false), other = p - ptable.proc;
    if (self < NPROC && self != other)
        join_clocks(other, self, threads[self].epoch);
    if (p->state == EMBRYO) { // whoever can find it from now on finds it complete
        history_forget((uintptr_t)p, sizeof *p);
        history_forget(p->stack_top - KERNEL_STACK_SIZE, KERNEL_STACK_SIZE);
        // Its exit changes these, but tells its parent nothing until wait().
        mark(&p->children, sizeof p->children, SCHEDULERS);
        mark(&p->sibling, sizeof p->sibling, SCHEDULERS);
        mark(&p->sched, sizeof p->sched, SCHEDULERS);
        mark(&p->held, sizeof(void *), LOCK); // whoever hands it a sleep lock writes this
        threads[self].forked_at = threads[self].epoch;
        threads[other].locks = STALE;
        next_section(&threads[other]);
    }
    race_leave();
}

void race_outlived(const struct proc *p)
{
    if (!race_enter())
        return;
    join_clocks(this_thread(false), p - ptable.proc, threads[p - ptable.proc].epoch);
    race_leave();
}

void checker_page_allocated(void *page)
{
}

void checker_page_freed(void **page)
{
    race_new_owner(*page, PAGE_SIZE);
}

void race_new_owner(const void *start, size_t size)
{
    if (!race_enter())
        return;
    history_forget((uintptr_t)start, size);
    if (in_image((uintptr_t)start))
        mark(start, size, POOLED);
    race_leave();
}

void race_last_owner(const void *page)
{
    if (!race_enter())
        return;
    history_forget_accesses((uintptr_t)page); // a lock there may be held
    race_leave();
}

void race_lock_at(const void *lock, size_t size)
{
    if (is_lock(lock) || !race_enter())
        return;
    mark(lock, size, LOCK);
    race_leave();
}

// ptable.lock orders a process with the schedulers, but not with other processes.
void race_locks_changed(const void *record)
{
    if (!race_enter())
        return;
    const int self = this_thread(false);
    if (record == &ptable.lock.record && self < NPROC) {
        next_section(&threads[NPROC + mycpu()->id]); // that scheduler may just have switched to us
        for (int cpu = NPROC; cpu < NPROC + ncpu; cpu++) {
            threads[cpu].clock[self] = threads[self].epoch;
            threads[self].clock[cpu] = (threads[cpu].epoch & ~INNER) - 1;
        }
    }
    threads[self].locks = STALE;
    end_epoch(self);
    race_leave();
}

void race_in_interrupt(const struct trapframe *tf)
{
    struct thread *handler = &threads[NPROC + mycpu()->id];

    per_cpu[mycpu()->id].handler_stack = tf ? (uintptr_t)(tf + 1) : 0;
    handler->locks = STALE;
    next_section(handler);
}
