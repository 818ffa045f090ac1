// Each frame starts with the caller's frame pointer and the return address, so a backtrace is a
// walk along a list. The stack may be damaged, so every step is checked.
#include "debug/symbols.h"

#include "dev/console.h"
#include "lib/format.h"
#include "mm/stacks.h"

enum { FRAMES_MAX = 24 };

struct place place_of(uintptr_t return_address)
{
    const struct symbol *found = NULL;
    struct place place;

    // A call at the very end of a function returns to the start of the next, hence "<".
    for (uint32_t i = 0; i < symbol_count && symbols[i].address < return_address; i++)
        found = &symbols[i];
    if (found && return_address <= (uintptr_t)text_end)
        format_into(place.text, sizeof place.text, "%s+0x%x", found->name,
                    (unsigned)(return_address - found->address));
    else
        format_into(place.text, sizeof place.text, "%p", (void *)return_address);
    return place;
}

void print_backtrace(uintptr_t eip, uintptr_t ebp)
{
    kprintf("  %s", place_of(eip).text);
    for (int depth = 1; is_stack_address(ebp) && is_stack_address(ebp + 7); depth++) {
        const uintptr_t *frame = (const uintptr_t *)ebp;
        if (depth == FRAMES_MAX) {
            kprintf(" < ...");
            break;
        }
        kprintf(" < %s", place_of(frame[1]).text);
        ebp = frame[0];
    }
    kprintf("\n");
}
