// What the file system needs of a disk. The host tools supply one too.
#pragma once

#include "abi/diskformat.h"
#include "lib/base.h"

enum { DISK_RUN_MAX = 1 + COMMIT_MAX_BLOCKS };

// Each moves `count` consecutive blocks, at most DISK_RUN_MAX, to or from page-aligned buffers.
// They return 0 or -EIO, and may sleep.
struct disk {
    uint32_t blocks;
    int (*read)(uint32_t first, void *const buffers[], uint32_t count);
    // With `flush`, these and all earlier writes will survive a power cut once it returns.
    int (*write)(uint32_t first, void *const buffers[], uint32_t count, bool flush);
};
