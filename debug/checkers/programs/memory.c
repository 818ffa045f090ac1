// CHECK=memory, in a program. All of its address space has a shadow, at a fixed place.
#include "debug/checkers/programs/runtime.h"
#include "debug/checkers/shadow.h"

enum { SHADOW = 0x10000000, SPACE_BYTES = 0x80000000 }; // tools/build/checked.mk has the first too
enum { FREED = -2 };

static bool is_threaded;

static inline int8_t *shadow_of(uintptr_t address)
{
    return (int8_t *)SHADOW + address / GRAIN;
}

__attribute__((constructor(0))) static void begin(void) // before the compiler's: Clang's are at 1
{
    reserve(SHADOW, SPACE_BYTES / GRAIN);
}

static void set_shadow(uintptr_t start, size_t size, int8_t value)
{
    baton_memset(shadow_of(start), value, size / GRAIN);
}

static _Noreturn void report(uintptr_t address, bool writing, uintptr_t pc)
{
    const char *access = writing ? "write to" : "read of";
    const struct block *block = block_at(address);

    if (!block) {
        REPORT("overrun of a %s: %s 0x%08x\n  check the index or the size\n",
               address < (uintptr_t)__program_end ? "global" : "local", access, address);
    } else if (block->freed) {
        REPORT("use after free: %s 0x%08x\n", access, address);
        report_place("it was allocated", block->allocated);
        report_place("it was freed", block->freed);
    } else {
        REPORT("overrun of the heap: %s byte %d of a block of %u bytes\n", access,
               (int)(address - block->start), block->size);
        report_place("it was allocated", block->allocated);
    }
    report_end(pc);
}

// An address that is not the program's is left to the processor, and the kernel's report.
void check_range(uintptr_t address, size_t size, bool writing, uintptr_t pc)
{
    if (is_threaded)
        scheduling_point(address, pc);
    for (size_t piece; size > 0 && address < SPACE_BYTES; address += piece, size -= piece) {
        const size_t usable = usable_bytes(*shadow_of(address), address);

        piece = MIN(size, GRAIN - address % GRAIN);
        if (piece > usable)
            report(address + usable, writing, pc);
    }
}

void checker_allocated(const struct block *block)
{
    const size_t head = block->start - (uintptr_t)block;

    set_shadow((uintptr_t)block, head, RED_ZONE);
    set_shadow(block->start, block->size, 0);
    mark_object(block->start, block->size, block->room - head, RED_ZONE);
}

void checker_freed(const struct block *block)
{
    set_shadow((uintptr_t)block, block->room, FREED);
}

// Functions that never return, as after a longjmp, leave their red zones marked.
void __asan_handle_no_return(void)
{
    enum { LARGEST_STACK = 8 << 20 };
    const uintptr_t frame = (uintptr_t)__builtin_frame_address(0) & -GRAIN;
    const size_t size = stack_top_of(this_slot()) - frame;

    if (size <= LARGEST_STACK && !block_at(frame)) // else it is on a stack of the program's making
        set_shadow(frame, size, 0);
}

void checker_thread_made(int slot)
{
    is_threaded = true;
}

void checker_thread_ending(void)
{
    __asan_handle_no_return();
}

WRAPPER(read)
{
    const long got = REAL(read);

    check_range(b, MAX(got, 0), true, CALLER());
    return got;
}

WRAPPER(write)
{
    check_range(b, MAX((int)c, 0), false, CALLER());
    return REAL(write);
}

// The rest matter only to the race checker.

void checker_unmapped(uintptr_t start, size_t size)
{
}

void checker_thread_began(int slot)
{
}

void checker_thread_joined(int slot)
{
}

void checker_forked(void)
{
}
