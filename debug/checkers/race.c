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
// Start reading at note_word(), in race-order.c. This file knows the kernel's locks and threads,
// race-calls.c has the calls that the compiler inserts, and race-history.c stores the histories.
// programs/ does the same for a program.
#include "debug/checkers/race.h"

#include "debug/symbols.h"
#include "dev/console.h"
#include "lib/hash.h"
#include "lib/string.h"
#include "mm/page.h"
#include "x86/power.h"

enum { EXACT_BYTES = 512 }; // of a copy; the rest is only sampled
enum { RAM_PER_POOL = 8, SET_BITS = 14, SETS = 1 << SET_BITS };

struct checker_cpu per_cpu[NCPU];
bool race_started;

struct lockset locksets[SETS]; // a hash table

static uint32_t sets_used;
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

static uint16_t lockset_add(uint16_t rest, const struct lock_record *lock)
{
    for (uint32_t i = hash_bucket((uintptr_t)lock + rest, SET_BITS);; i = (i + 1) % SETS) {
        struct lockset *set = &locksets[i];

        if (i != 0 && !set->lock) {
            *set = (struct lockset){lock, lock->name, rest};
            sets_used++;
        }
        if (set->lock == lock && set->name == lock->name && set->rest == rest)
            return i;
    }
}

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

static void start_afresh(void)
{
    forget_all_order();
    memset(locksets, 0, sizeof locksets);
    sets_used = 0;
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

void race_report(uintptr_t word, const struct access *earlier, const struct access *now)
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

// Whether the two accesses exclude each other: by a lock, or by being per-CPU.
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
    return found;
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

bool race_excused(uintptr_t address, const struct history *word, const struct access *old,
                  const struct access *now, bool *synchronizes)
{
    return exclusive(word, old, now, synchronizes) || is_stack_record(address, old, now) ||
           is_published(old, now);
}

void race_note(uintptr_t address, size_t size, int kind, uintptr_t pc)
{
    const struct cpu *cpu = mycpu();
    const int thread = this_thread(false);
    struct thread *self = &threads[thread];

    // The sleep in await_timer() must not count as synchronization.
    if (self->paused.pc || per_cpu[cpu->id].handler_stack - address <= KERNEL_STACK_SIZE)
        return;
    if (history_is_full() || sets_used >= SETS / 2 || self->epoch > INT32_MAX)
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

static void *boot_alloc_zeroed(size_t bytes)
{
    return memset(boot_alloc(bytes), 0, bytes);
}

void checker_init(void)
{
    watched[0] = (struct area){KERNEL_BASE, boot.ram_end};
    watched[1] = (struct area){KERNEL_STACKS, STACKS_SIZE};
    history_init(boot.ram_size / RAM_PER_POOL, boot_alloc_zeroed);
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
    history_forget_accesses((uintptr_t)page, PAGE_SIZE); // a lock there may be held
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
