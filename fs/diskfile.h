// Open files and directories that are on the disk.
#pragma once

#include "fs/file.h"
#include "mm/page.h"

extern const struct file_kind diskfile_kind;

struct inode;

// Within a transaction: a page with a block of the file as it is now, for mapping read-only. It is
// the cache's own if possible, and else a copy. NULL if that fails.
void *diskfile_page(const struct inode *inode, uint32_t index, enum page_need need);
// Likewise for a run of blocks within the file, by physical address, but with 0 in place of a copy.
void diskfile_lend(const struct inode *inode, uint32_t index, uint32_t pages[], uint32_t count);
// Within a transaction: inode_resize, for a file that may be mapped.
void diskfile_resize(struct inode *inode, uint32_t size);

// Lets go of an inode that a file held. It sleeps.
void diskfile_release(uint32_t number);
