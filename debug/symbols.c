// Each frame starts with the caller's frame pointer and the return address, so a backtrace is a
// walk along a list. The stack may be damaged, so every step is checked.
#include "debug/symbols.h"

#include "dev/console.h"
#include "lib/format.h"
#include "mm/stacks.h"

enum { FRAMES_MAX = 24 };
enum { PUSH_EBP = 0x55 }; // the instruction that begins a frame

// The function with the call that returns to an address, or NULL.
static const struct symbol *function_of(uintptr_t return_address)
{
    const struct symbol *found = NULL;

    // A call at the very end of a function returns to the start of the next, hence "<".
    for (uint32_t i = 0; i < symbol_count && symbols[i].address < return_address; i++)
        found = &symbols[i];
    return return_address <= (uintptr_t)text_end ? found : NULL;
}

bool lacks_frame(uintptr_t eip, uintptr_t top_of_stack)
{
    const struct symbol *function = function_of(eip + 1);

    return function_of(top_of_stack) &&
           (!function || *(const uint8_t *)function->address != PUSH_EBP);
}

struct place place_of(uintptr_t return_address)
{
    const struct symbol *found = function_of(return_address);
    struct place place;

    if (found)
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
