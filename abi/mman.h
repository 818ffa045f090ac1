// Mapped memory; docs/syscalls.md describes the calls.
#pragma once

#include <stdint.h>

// The processor cannot tell reading from executing, nor allow writing without them.
enum { PROT_NONE = 0, PROT_READ = 1, PROT_WRITE = 2, PROT_EXEC = 4 };

enum region_use { REGION_PROGRAM, REGION_HEAP, REGION_STACK, REGION_MAPPED };
