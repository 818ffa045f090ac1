// Open files and directories that are on the disk.
#pragma once

#include "fs/file.h"
#include "mm/page.h"

extern const struct file_kind diskfile_kind;

void diskfile_init(void);

struct inode;

// Within a transaction: a page with a block of the file as it is now, for mapping read-only. It is
// the buffer cache's own page if possible, and else a copy. NULL if that fails.
void *diskfile_page(const struct inode *inode, uint32_t index, enum page_need need);
// Within a transaction: inode_resize, for a file that may be mapped.
void diskfile_resize(struct inode *inode, uint32_t size);

// For the last close of an open file: lowers its inode's open count. It sleeps.
void diskfile_close(uint32_t number);
