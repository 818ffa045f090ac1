// A disk in memory that can lose power.
#pragma once

#include "dev/disk.h"

// Until a flush, each sector that was written may have either its new or its old contents.
struct medium {
    uint8_t *written, *flushed;
    size_t size;
};

enum loss { LOSE_NOTHING, LOSE_SECTORS, LOSE_BLOCKS, LOSE_ONE_SECTOR, LOSS_KINDS };

struct medium medium_from(const uint8_t *image, size_t size);
void medium_free(struct medium *medium);
// What a power cut now might leave.
struct medium medium_after_cut(const struct medium *medium, enum loss loss, uint32_t *random);

// There is one such disk at a time. From its `writes_allowed`th write on, nothing is flushed, and
// later ones fail; a negative number is no limit.
const struct disk *memdisk_on(struct medium *medium, int writes_allowed);
extern int memdisk_writes;
