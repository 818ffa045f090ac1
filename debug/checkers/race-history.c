// Where CHECK=race keeps the history of each word. That is 20 times the word's size, so it is made
// in chunks, for the parts of memory that are really used, and goes when they are freed.
#include "debug/checkers/race-order.h"
#include "lib/string.h"

enum { SPARE_CHUNKS = 64 };

struct area watched[2];
union chunk *chunks;
uint16_t *chunk_numbers;
static uint32_t pool_size, first_unused = 1, first_free, chunks_used;

static uint32_t span_count(void)
{
    return (watched[0].size + watched[1].size) / CHUNK_SPAN;
}

void history_init(size_t pool_bytes, void *(*zeros)(size_t bytes))
{
    pool_size = MIN(pool_bytes / sizeof *chunks, UINT16_MAX);
    chunks = zeros(pool_size * sizeof *chunks);
    chunk_numbers = zeros(span_count() * sizeof *chunk_numbers);
}

static uint16_t chunk_alloc(void)
{
    const uint16_t number = first_free ? first_free : first_unused++;

    if (first_free)
        first_free = chunks[number].next_free;
    memset(&chunks[number], 0, sizeof *chunks);
    chunks_used++;
    return number;
}

static void chunk_free(uint16_t *number)
{
    chunks[*number].next_free = first_free;
    first_free = *number;
    *number = 0;
    chunks_used--;
}

struct history *history_make(uintptr_t address)
{
    uint16_t *number = chunk_number(address);

    if (number && !*number && chunks_used + 1 < pool_size)
        *number = chunk_alloc();
    return history_of(address);
}

void history_forget(uintptr_t start, size_t size)
{
    for (uintptr_t at = start, end = start + size, next; at < end; at = next) {
        next = MIN(end, (at / CHUNK_SPAN + 1) * CHUNK_SPAN);
        if (*chunk_number(at) && next - at == CHUNK_SPAN)
            chunk_free(chunk_number(at));
        else if (*chunk_number(at))
            memset(history_of(at), 0, (next - at) / 4 * sizeof(struct history));
    }
}

// Returns whether any of the chunk's words is a lock, which it stays.
static bool forget_accesses(uint16_t number)
{
    bool has_lock = false;

    for (int i = 0; number && i < CHUNK_WORDS; i++) {
        struct history *word = &chunks[number].words[i];
        memset(word->recent, 0, sizeof word->recent);
        has_lock |= word->role == LOCK;
    }
    return has_lock;
}

void history_forget_accesses(uintptr_t start, size_t size)
{
    for (uintptr_t at = start; at < start + size; at += CHUNK_SPAN)
        forget_accesses(*chunk_number(at));
}

bool history_is_full(void)
{
    return chunks_used + SPARE_CHUNKS >= pool_size;
}

void history_forget_all(void)
{
    for (uint16_t *number = chunk_numbers; chunks_used && number < &chunk_numbers[span_count()];
         number++) {
        if (*number && !forget_accesses(*number))
            chunk_free(number);
    }
}
