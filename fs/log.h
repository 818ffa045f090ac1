// The write-ahead log, on volume.disk. Only the file system's one writer calls these. They sleep.
#pragma once

#include "fs/cache.h"

// Recovery: reads each whole commit that the log holds, and gives its blocks to cache_publish. It
// writes nothing. Returns NULL, or what is wrong.
const char *log_open(void);

// Makes the buffers' contents durable: after a power cut, recovery finds all of them or, if this
// had not returned, perhaps none. It must not write to their homes, which readers may be reading.
// The caller then publishes them in the cache. Returns 0 or -EIO.
int log_commit(struct buffer *const buffers[], uint32_t count);
// Whether the next commit might not fit. If so, the caller makes a checkpoint first.
bool log_is_full(void);
// Has the cache write its dirty blocks home, and then empties the log. Returns 0 or -EIO.
int log_checkpoint(void);

uint32_t log_head_checksum(uint32_t salt, uint32_t sequence);
