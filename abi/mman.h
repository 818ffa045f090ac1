// Mapped memory; docs/syscalls.md describes the calls.
#pragma once

#include <stdint.h>

// The processor cannot tell reading from executing, nor allow writing without them.
enum { PROT_NONE = 0, PROT_READ = 1, PROT_WRITE = 2, PROT_EXEC = 4 };
enum { MAP_SHARED = 1, MAP_PRIVATE = 2, MAP_FIXED = 0x10, MAP_ANONYMOUS = 0x20 };
enum { MS_ASYNC = 1, MS_INVALIDATE = 2, MS_SYNC = 4 }; // all mean the same
#define MAP_FAILED ((void *)-1)

enum region_use { REGION_PROGRAM, REGION_HEAP, REGION_STACK, REGION_MAPPED };
