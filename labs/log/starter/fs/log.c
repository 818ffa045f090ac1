// No log at all: each commit's blocks go straight to their homes, so a power cut can leave some
// without the others. labs/log/README.md says what to do about that.
#include "fs/log.h"

#include "abi/errors.h"
#include "fs/mount.h"
#include "lib/hash.h"

// Room for one block; a kernel stack has none.
static _Alignas(BLOCK_SIZE) union {
    struct commit_header header;
    struct log_head head;
    uint8_t bytes[BLOCK_SIZE];
} scratch;

uint32_t log_head_checksum(uint32_t salt, uint32_t sequence)
{
    return checksum(salt, &sequence, sizeof sequence);
}

const char *log_open(void)
{
    if (volume.disk->read(LOG_HEAD_BLOCK, (void *[]){&scratch}, 1))
        return "the log cannot be read (input/output error)";
    if (scratch.head.checksum != log_head_checksum(volume.super.salt, scratch.head.sequence))
        return "the head of the log is damaged";
    return NULL;
}

int log_commit(struct buffer *const buffers[], uint32_t count)
{
    return 0;
}

// So a checkpoint follows every commit.
bool log_is_full(void)
{
    return true;
}

int log_checkpoint(void)
{
    return cache_write_back();
}
