// Mapped memory; docs/threads.md describes the calls.
#pragma once

#include <stdint.h>

// The processor cannot tell reading from executing, nor allow writing without them.
enum { PROT_NONE = 0, PROT_READ = 1, PROT_WRITE = 2, PROT_EXEC = 4 };
enum { MAP_SHARED = 1, MAP_PRIVATE = 2, MAP_FIXED = 0x10, MAP_ANONYMOUS = 0x20 };
enum { MAP_PACKED = 0x40 }; // it needs no gap from others that have this flag
enum { MS_ASYNC = 1, MS_INVALIDATE = 2, MS_SYNC = 4 }; // all mean the same
#define MAP_FAILED ((void *)-1)

enum region_use { REGION_PROGRAM, REGION_HEAP, REGION_STACK, REGION_MAPPED };

// What is at a page's address.
enum {
    PAGE_IS_ABSENT = '.', // not touched yet
    PAGE_IS_OWN = 'p',
    PAGE_IS_SHARED = 's', // and it stays so: MAP_SHARED, or read-only
    PAGE_IS_COPY_ON_WRITE = 'c',
};

struct regioninfo {
    uint32_t start, end;
    uint32_t protection, use, shared;
    uint32_t inode, offset; // 0 if it maps no file
    char pages[64];         // from the address asked for, or from `start`; NULs past the end
};
