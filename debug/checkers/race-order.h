// The part of the race checker that is the same for the kernel and for a program: the history of
// each word, and the order of threads' steps. race.c explains the idea.
//
// The inline functions only read. All the others need the checker's lock.
#pragma once

#include "abi/limits.h"
#include "debug/checkers/range.h"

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

extern union chunk {
    struct history words[CHUNK_WORDS];
    uint16_t next_free;
} * chunks;
extern uint16_t *chunk_numbers; // for each CHUNK_SPAN of the two areas; 0 for none
extern struct area {
    uintptr_t start;
    size_t size;
} watched[2];

static inline uint16_t *chunk_number(uintptr_t address)
{
    if (address - watched[0].start < watched[0].size)
        return &chunk_numbers[(address - watched[0].start) / CHUNK_SPAN];
    if (address - watched[1].start < watched[1].size)
        return &chunk_numbers[(watched[0].size + address - watched[1].start) / CHUNK_SPAN];
    return NULL;
}

// NULL if the word has none.
static inline struct history *history_of(uintptr_t address)
{
    const uint16_t *place = chunk_number(address), number = place ? *place : 0;

    return number ? &chunks[number].words[address % CHUNK_SPAN / 4] : NULL;
}

static inline uint8_t bytes_of(uintptr_t address, size_t size)
{
    return ((1 << MIN(size, 4)) - 1) << address % 4 & 0xf;
}

// Needs `watched`. `zeros` gives memory that is never freed.
void history_init(size_t pool_bytes, void *(*zeros)(size_t bytes));
// Like history_of(), but NULL only for a device.
struct history *history_make(uintptr_t address);
void history_forget(uintptr_t start, size_t size);
// Likewise for whole chunks, but their words keep their roles.
void history_forget_accesses(uintptr_t start, size_t size);
bool history_is_full(void);
// Forgets every access, but not where the locks are.
void history_forget_all(void);

// ---- race-order.c

enum { INNER = 15 }; // the bits of an epoch that count within a critical section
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

// All that thread `from` did up to `epoch` now happens-before the next step of thread `to`.
void join_clocks(int to, int from, uint32_t epoch);
void next_section(struct thread *thread);
// Forgets everything: forgetting only some accesses could lose those that order the others.
void forget_all_order(void);
// Checks an access against a word's history, and adds it.
void note_word(uintptr_t address, struct history *word, const struct access *now);

// ---- What each side supplies

// Whether two unordered accesses exclude each other all the same, as by a lock. It may set
// *synchronizes, if they also hand something over.
bool race_excused(uintptr_t address, const struct history *word, const struct access *old,
                  const struct access *now, bool *synchronizes);
void race_report(uintptr_t word, const struct access *earlier, const struct access *now);
