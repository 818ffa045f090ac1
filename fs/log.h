// The write-ahead log, and the only code that talks to the disk once it is mounted. Any number of
// processes may be in log_read; the rest is for one at a time. Errors are -EIO.
#pragma once

#include "fs/cache.h"

// Finds the commits that the log holds, and writes nothing. Returns NULL, or what is wrong.
const char *log_open(const struct disk *disk);

// Reads the latest committed contents of as many as `count` consecutive blocks, with one command,
// and returns how many. They were already so after *version commits since log_open. The caller
// must hold their buffers in the cache, and distrust any that a commit replaces meanwhile.
int log_read(uint32_t first, void *const data[], uint32_t count, uint32_t *version);

// Makes the buffers' contents durable: all of them or, after a power cut, perhaps none.
int log_commit(struct buffer *const buffers[], uint32_t count);
// Whether the next commit might not fit.
bool log_is_full(void);
// Copies what the log holds to where it belongs, and empties it. The cache must be up to date.
int log_checkpoint(void);

uint32_t log_head_checksum(uint32_t salt, uint32_t sequence);
