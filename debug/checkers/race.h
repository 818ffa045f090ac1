// CHECK=race: what its three files share. race.c explains the idea.
//
// The inline functions only read. All the others need race_enter().
#pragma once

#include "debug/checkers/access.h"
#include "mm/stacks.h"
#include "proc.h"
#include "x86/bootinfo.h"

extern bool race_started;

// ---- race-history.c

enum access_kind { READ = 0, WRITE = 1, ATOMIC = 2, ORDERING = 4 /* more than relaxed */ };

union moment {
    struct {
        uint32_t epoch;         // 0 if there is no access here
        uint16_t thread, locks; // `locks` is the number of a lockset
    };
    _Alignas(8) uint64_t whole; // QEMU stops every CPU for a misaligned atomic
};

struct access {
    union moment at;
    uintptr_t pc;
    int pid;
    uint8_t bytes; // one bit for each in the word
    uint8_t kind;
    uint8_t own_cpu; // 1 + the CPU, if it treated the word as that CPU's own
};

enum { ACCESSES_KEPT = 3, CHUNK_WORDS = 32, CHUNK_SPAN = CHUNK_WORDS * 4 };

// What is known of one word of memory.
struct history {
    struct access recent[ACCESSES_KEPT]; // the latest first
    enum role {
        DATA,
        LOCK,
        SCHEDULERS, // a CPU's own thread uses it
        POOLED,     // a global, but handed out to one owner at a time
    } role;
};

// A lockset is one lock added to a smaller lockset. Number 0 is the empty set.
struct lockset {
    const struct lock_record *lock;
    const char *name; // the lock may be gone by the time of a report
    uint16_t rest;
};
extern struct lockset locksets[];

extern union chunk {
    struct history words[CHUNK_WORDS];
    uint16_t next_free;
} * chunks;
extern uint16_t *chunk_numbers; // for each CHUNK_SPAN of RAM, then of the stacks; 0 for none

static inline uint16_t *chunk_number(uintptr_t address)
{
    if (address - KERNEL_BASE < boot.ram_end)
        return &chunk_numbers[(address - KERNEL_BASE) / CHUNK_SPAN];
    if (address - KERNEL_STACKS < STACKS_SIZE)
        return &chunk_numbers[(boot.ram_end + address - KERNEL_STACKS) / CHUNK_SPAN];
    return NULL;
}

// NULL if the word has none.
static inline struct history *history_of(uintptr_t address)
{
    const uint16_t *place = chunk_number(address), number = place ? *place : 0;

    return number ? &chunks[number].words[address % CHUNK_SPAN / 4] : NULL;
}

static inline bool is_lock(const void *address)
{
    const struct history *word = race_started ? history_of((uintptr_t)address) : NULL;

    return word && word->role == LOCK;
}

static inline uint8_t bytes_of(uintptr_t address, size_t size)
{
    return ((1 << MIN(size, 4)) - 1) << address % 4 & 0xf;
}

void history_init(void);
// Like history_of(), but NULL only for a device.
struct history *history_make(uintptr_t address);
void history_forget(uintptr_t start, size_t size);
// Likewise for a page, but its words keep their roles.
void history_forget_accesses(uintptr_t page);
bool history_is_full(void);
// Forgets every access and lockset, but not where the locks are.
void history_forget_all(void);
uint16_t lockset_add(uint16_t rest, const struct lock_record *lock);

// ---- race.c

enum { THREADS = NPROC + NCPU, STALE = UINT16_MAX };

extern struct thread {
    uint32_t epoch;
    uint16_t locks; // its lockset, or STALE if that has just changed
    bool asked_cpu; // in this critical section it has read its CPU's id
    struct pause {
        uintptr_t address, pc;
    } paused;                 // the access that it has recorded, and waits to make
    uint32_t forked_at;       // the epoch in which it last started a process
    uint32_t clock[THREADS];  // its vector clock
    uint32_t joined[THREADS]; // the epoch at which it last joined each thread's whole clock
} threads[THREADS];

extern struct checker_cpu {
    uintptr_t handler_stack; // the top of an interrupt handler's frames; 0 outside a handler
    bool in_checker, interrupts_were_on;
} per_cpu[NCPU];

// Goes by the stack, since the scheduler runs on for a moment after setting cpu->proc.
static inline int this_thread(bool interrupts)
{
    const uint32_t slot = process_stack_slot((uintptr_t)__builtin_frame_address(0));

    if (slot < NPROC && (interrupts || !per_cpu[mycpu()->id].handler_stack))
        return slot;
    return NPROC + mycpu()->id;
}

static inline int pid_of(int thread)
{
    return thread < NPROC ? ptable.proc[thread].pid : 0;
}

// Takes the checker's own lock. Fails during boot, and within the checker itself.
bool race_enter(void);
void race_leave(void);
// Checks and records an access.
void race_note(uintptr_t address, size_t size, int kind, uintptr_t pc);
