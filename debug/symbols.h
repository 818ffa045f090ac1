// Names for code addresses, and backtraces.
#pragma once

#include "lib/base.h"

// The build fills in this table, in order of address, with tools/build/symbols.pl.
struct symbol {
    uintptr_t address;
    const char *name;
};
extern const struct symbol symbols[];
extern const uint32_t symbol_count;

struct place {
    char text[64]; // such as "pipewrite+0x1c"
};

// Names the call that returns to an address. Use it as place_of(address).text in an argument.
struct place place_of(uintptr_t return_address);

// Prints one line: the place of `eip`, then its callers, found from the frame pointer.
void print_backtrace(uintptr_t eip, uintptr_t ebp);
// A function that needs no stack makes no frame. Its return address is then on top of the stack.
bool lacks_frame(uintptr_t eip, uintptr_t top_of_stack);
