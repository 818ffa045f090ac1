// Mistakes for CHECK=memory. Their role is a zero that the compiler cannot see through.
#include "tests/kernel/checked/cases.h"

enum { PROGRAM_TEXT = 0x1000 };

static int tally[10];
static char label[13];

static STEPPABLE void set_byte(char *bytes, int index)
{
    bytes[index] = 1; // local_overrun local_underrun global_overrun
}

static int local_overrun(int zero)
{
    char name[13] = "";

    set_byte(name, zero + 13);
    return name[0];
}

static int local_underrun(int zero)
{
    char name[16] = "";

    set_byte(name, zero - 1);
    return name[0];
}

static int global_overrun(int zero)
{
    set_byte(label, zero + 13);
    return label[0];
}

static int move_too_much(int zero)
{
    memmove(label, tally, zero + 14); // move_too_much
    return 0;
}

static int clear_too_much(int zero)
{
    char name[8];

    memset(name, 0, zero + 200); // clear_too_much
    return name[0];
}

static int copy_long_string(int zero)
{
    char name[4];

    strcpy(name, &"four"[zero]); // NOLINT copy_long_string
    return name[0];
}

static int fetch_too_much(int zero)
{
    char name[16];

    return copy_from_user(name, PROGRAM_TEXT, zero + 17); // fetch_too_much
}

static int leak_too_much(int zero)
{
    return copy_to_user(PROGRAM_TEXT, tally, zero + 44); // leak_too_much
}

static int bad_index(int zero)
{
    return tally[zero + 1000]++; // bad_index
}

static int write_freed(int zero)
{
    int *page = page_alloc_zeroed(PAGE_NORMAL); // allocated

    page_free(page);  // freed
    page[100] = zero; // write_freed
    return 0;
}

// The allocator would hand the same page straight back.
static int read_replaced(int zero)
{
    int *old = page_alloc(PAGE_NORMAL);

    page_free(old);
    page_alloc(PAGE_NORMAL);
    return old[zero]; // read_replaced
}

static int overfill_page(int zero)
{
    char *page = page_alloc(PAGE_NORMAL);

    return copy_from_user(&page[PAGE_SIZE - 8], PROGRAM_TEXT, zero + 9); // overfill_page
}

static int read_user(int zero)
{
    return *(int *)(PROGRAM_TEXT + zero) & 1; // read_user
}

static int move_from_user(int zero)
{
    memmove(label, (void *)PROGRAM_TEXT, zero + 4); // move_from_user
    return 0;
}

static int overflow(int zero)
{
    return (zero + 70000) * (zero + 80000); // overflow
}

static int wide_overflow(int zero)
{
    const int64_t nearly = INT64_MAX - zero;

    return nearly + (zero + 2) > 5; // wide_overflow
}

static int bad_shift(int zero)
{
    return 1 << (zero + 32); // bad_shift
}

// No mistake: every last byte, and nothing more.
static int exact_fit(int zero)
{
    char name[13], *page = page_alloc(PAGE_NORMAL);

    memset(page, 0, PAGE_SIZE);
    memmove(name, &page[PAGE_SIZE - sizeof name], sizeof name);
    memmove(label, name, sizeof label);
    memmove(&label[sizeof label], name, zero);
    set_byte(name, zero + 12);
    set_byte(label, zero + 12);
    page_free(page);
    return (UINT32_MAX + (uint32_t)(zero + 1)) << 31 != 0;
}

const struct test_case memory_cases[] = {
    CASE(local_overrun),
    CASE(local_underrun),
    CASE(global_overrun),
    CASE(move_too_much),
    CASE(clear_too_much),
    CASE(copy_long_string),
    CASE(fetch_too_much),
    CASE(leak_too_much),
    CASE(bad_index),
    CASE(write_freed),
    CASE(read_replaced),
    CASE(read_user),
    CASE(move_from_user),
    CASE(overflow),
    CASE(wide_overflow),
    CASE(bad_shift),
    CASE(overfill_page),
    CASE(exact_fit),
    {0},
};
