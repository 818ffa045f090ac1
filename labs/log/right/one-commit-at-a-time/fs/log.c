// A log that holds one commit, with no checksum: its blocks are flushed, then a header that names
// them, then the same blocks at home, and then an empty header.
#include "fs/log.h"

#include "abi/errors.h"
#include "fs/mount.h"
#include "lib/hash.h"

static bool holds_a_commit;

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
    if (volume.disk->read(LOG_START, (void *[]){&scratch}, 1))
        return "the log cannot be read (input/output error)";
    if (scratch.header.count > COMMIT_MAX_BLOCKS)
        return "the log is damaged";
    holds_a_commit = scratch.header.count > 0;

    for (uint32_t i = 0; i < scratch.header.count; i++) {
        struct buffer *buffer = cache_alloc();
        const int err = volume.disk->read(LOG_START + 1 + i, (void *[]){buffer->data}, 1);

        buffer->block = scratch.header.home[i];
        if (!err)
            cache_publish(&buffer, 1);
        cache_put(buffer);
        if (err)
            return "the log cannot be read (input/output error)";
    }
    return NULL;
}

static int write_header(struct commit_header header)
{
    scratch.header = header;
    holds_a_commit = header.count > 0;
    return volume.disk->write(LOG_START, (void *[]){&scratch}, 1, true);
}

int log_commit(struct buffer *const buffers[], uint32_t count)
{
    struct commit_header header = {.count = count};
    void *data[COMMIT_MAX_BLOCKS];

    for (uint32_t i = 0; i < count; i++) {
        header.home[i] = buffers[i]->block;
        data[i] = buffers[i]->data;
    }
    return volume.disk->write(LOG_START + 1, data, count, true) ? -EIO : write_header(header);
}

bool log_is_full(void)
{
    return holds_a_commit;
}

int log_checkpoint(void)
{
    if (!holds_a_commit)
        return 0;
    return cache_write_back() ? -EIO : write_header((struct commit_header){0});
}
