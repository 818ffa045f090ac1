// The write-ahead log, and the only code that talks to the disk once it is mounted.
// Those that return int give 0 or -EIO.
#pragma once

#include "dev/disk.h"
#include "fs/cache.h"

// Finds the commits that the log holds, and writes nothing. Returns NULL, or what is wrong.
const char *log_open(const struct disk *disk);

// The latest committed contents of a block, or NULL if it cannot be read.
struct buffer *log_fetch(uint32_t block);
// Brings consecutive blocks into the cache with few commands. Failures are left for log_fetch.
void log_prefetch(uint32_t first, uint32_t count);

// Makes the buffers' contents durable: all of them or, after a power cut, perhaps none.
int log_commit(struct buffer *const buffers[], uint32_t count);
// Whether the next commit might not fit.
bool log_is_full(void);
// Copies what the log holds to where it belongs, and empties it. No transaction may be open.
int log_checkpoint(void);

uint32_t log_head_checksum(uint32_t salt, uint32_t sequence);
