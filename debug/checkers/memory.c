// The memory checker: CHECK=memory.
//
// The problem: an overrun or a use after free damages whatever happens to lie there, and the crash
// comes later and elsewhere. The checker must stop the kernel at the bad access itself.
//
// The idea is AddressSanitizer's. The compiler leaves a red zone, a few bytes that nothing may
// touch, around each local and global, and calls this file before each access. Shadow memory says
// where the red zones are. One byte of shadow describes 8 of memory: 0 if all 8 may be used, 1 to 7
// if only the first so many, and negative if none.
//
//     memory   | red zone | char name[13]           | red zone |
//     shadow   |    -1    |     0      |     5      |    -1    |
//
// Each function writes the shadow of its own locals, in code that the compiler adds. The shadow of
// the globals is written once, by __asan_register_globals().
//
// Pages from page_alloc() have no shadow. Each has a record of who allocated it and who freed it. A
// freed page waits in a quarantine before it is used again, so that a stale pointer finds it free.
//
// The checker takes no lock: only the owner of a stack or a page writes its shadow or its record.
//
// Start reading at check_piece(). shadow.h has the calls that the compiler inserts, and copies.c
// checks memcpy and its kin as whole ranges. programs/ does the same for a program.
#include "debug/checkers/access.h"
#include "debug/checkers/shadow.h"
#include "debug/symbols.h"
#include "dev/console.h"
#include "lib/string.h"
#include "mm/page.h"
#include "mm/stacks.h"
#include "proc.h"
#include "x86/bootinfo.h"

enum { QUARANTINE_PAGES = 64, CALLS_KEPT = 3 };

// tools/build/build.mk tells the compiler the same. The boot stack's shadow falls on unused memory.
#define STACK_SHADOW 0xf4000000

static int8_t *image_shadow; // for the globals

static struct page_record {
    uintptr_t allocated[CALLS_KEPT], freed[CALLS_KEPT]; // freed[0] is 0 while it is in use
} * records;

static uint32_t checked_ram; // 0 until checker_init()

static void *quarantine[QUARANTINE_PAGES]; // changed atomically: CPUs may free at once

// NULL where there are no variables.
static inline int8_t *shadow_of(uintptr_t address)
{
    if (address - KERNEL_STACKS < STACKS_SIZE)
        return (int8_t *)STACK_SHADOW + (address - KERNEL_STACKS) / GRAIN;
    if (in_image(address))
        return image_shadow + (address - (uintptr_t)text_start) / GRAIN;
    return NULL;
}

// NULL outside RAM.
static inline const struct page_record *record_of(uintptr_t address)
{
    const uint32_t physical = address - KERNEL_BASE;

    return physical < checked_ram ? &records[physical / PAGE_SIZE] : NULL;
}

static void print_calls(const char *what, const uintptr_t calls[CALLS_KEPT])
{
    kprintf("  %s in %s", what, place_of(calls[0]).text);
    for (int i = 1; i < CALLS_KEPT && calls[i]; i++)
        kprintf(" < %s", place_of(calls[i]).text);
    kprintf("\n");
}

static _Noreturn void report(uintptr_t address, bool writing, uintptr_t pc)
{
    const char *access = writing ? "write to" : "read of";
    const struct page_record *record = record_of(address);

    checked_ram = 0;
    panic_begin();
    if (address < PAGE_SIZE) {
        kprintf("null pointer: %s 0x%08x\n", access, address);
    } else if (address < USER_TOP) {
        kprintf("%s user address 0x%08x\n  use copy_from_user() or copy_to_user()\n", access,
                address);
    } else if (address >= KERNEL_STACKS) {
        kprintf("overrun of a local: %s 0x%08x\n  check the index or the size\n", access, address);
    } else if (in_image(address)) {
        kprintf("overrun of a global: %s variable 0x%08x\n  check the index or the size\n", access,
                address);
    } else if (!record->freed[0]) {
        kprintf("overrun of a page: %s 0x%08x\n", access, address);
        print_calls("allocated", record->allocated);
        kprintf("  this runs past the end of its %d bytes; check the size\n", PAGE_SIZE);
    } else {
        kprintf("use after free: %s 0x%08x\n", access, address);
        print_calls("allocated", record->allocated);
        print_calls("freed", record->freed);
        kprintf("  free a page only after its last use\n");
    }
    panic_end_from(pc);
}

// Checks as much of a range as one shadow byte or one page covers, and returns how much that is.
static inline size_t check_piece(uintptr_t address, size_t size, bool writing, uintptr_t pc)
{
    const int8_t *shadow = shadow_of(address);

    if (shadow) {
        const size_t piece = MIN(size, GRAIN - address % GRAIN);
        if (*shadow && piece > usable_bytes(*shadow, address))
            report(address + usable_bytes(*shadow, address), writing, pc);
        return piece;
    }
    const struct page_record *record = record_of(address);
    const size_t room = PAGE_SIZE - address % PAGE_SIZE;

    // Pages are allocated singly, so no access has reason to run from one into the next.
    if (address < USER_TOP ||
        (record && (record->freed[0] || (size > room && record->allocated[0]))))
        report(address, writing, pc);
    return MIN(size, room);
}

inline __attribute__((always_inline)) void check_range(uintptr_t address, size_t size, bool writing,
                                                       uintptr_t pc)
{
    for (size_t done = 0; checked_ram && done < size;)
        done += check_piece(address + done, size - done, writing, pc);
}

// ---- What the kernel tells us

// Starts with whoever called the allocator.
static void keep_calls(uintptr_t calls[CALLS_KEPT], const uintptr_t *frame)
{
    memset(calls, 0, CALLS_KEPT * sizeof *calls);
    for (int i = 0; i < CALLS_KEPT && is_stack_address(frame[0]); i++) {
        frame = (const uintptr_t *)frame[0];
        calls[i] = frame[1];
    }
}

void checker_page_allocated(void *page)
{
    if (!records)
        return;
    struct page_record *record = &records[to_physical(page) / PAGE_SIZE];
    keep_calls(record->allocated, __builtin_frame_address(0));
    record->freed[0] = 0;
}

void checker_page_freed(void **page)
{
    static uint32_t turn;

    if (!records)
        return;
    keep_calls(records[to_physical(*page) / PAGE_SIZE].freed, __builtin_frame_address(0));
    const uint32_t place = __atomic_fetch_add(&turn, 1, __ATOMIC_RELAXED) % QUARANTINE_PAGES;
    *page = __atomic_exchange_n(&quarantine[place], *page, __ATOMIC_ACQ_REL);
}

// Functions that never return leave their red zones marked.
static void clear_stack(const struct proc *p)
{
    memset(shadow_of(p->stack_top - KERNEL_STACK_SIZE), 0, KERNEL_STACK_SIZE / GRAIN);
}

void checker_runnable(const struct proc *p)
{
    if (p->state == EMBRYO)
        clear_stack(p);
}

static void *boot_alloc_zeroed(size_t bytes)
{
    return memset(boot_alloc(bytes), 0, bytes);
}

void checker_init(void)
{
    extern void (*const constructors_start[])(void), (*const constructors_end[])(void);
    pte_t *table = boot_alloc_zeroed(PAGE_SIZE);

    for (uint32_t i = 0; i < DIVIDE_UP(STACKS_SIZE / GRAIN, PAGE_SIZE); i++)
        table[i] = to_physical(boot_alloc_zeroed(PAGE_SIZE)) | KERNEL_MAPPING;
    kernel_pgdir[STACK_SHADOW / LARGE_PAGE_SIZE] = to_physical(table) | KERNEL_MAPPING;

    image_shadow = boot_alloc_zeroed((kernel_end - text_start) / GRAIN);
    for (int i = 0; i < constructors_end - constructors_start; i++)
        constructors_start[i](); // each registers one file's globals

    for (int i = 0; i < QUARANTINE_PAGES; i++) // full from the start, so no page seems to leak
        quarantine[i] = boot_alloc(PAGE_SIZE);
    records = boot_alloc_zeroed(boot.ram_end / PAGE_SIZE * sizeof *records);
    checked_ram = boot.ram_end;
}

// ---- What the compiler tells us

void __asan_handle_no_return(void)
{
    if (myproc())
        clear_stack(myproc());
}
