// Mapped files.
#pragma once

#include "fs/file.h"
#include "fs/inode.h"
#include "mm/backing.h"

// Gives a reference to the backing of a disk file. Returns 0, -ENOMEM, or -ENODEV for a directory.
int filemap_open(struct file *file, bool shared, struct backing **backing);

// These keep read, write and exec in step with shared mappings. They run within a transaction.

// Like inode_read, but it sees what has been stored through them.
int filemap_read(struct inode *inode, uint32_t offset, void *to, uint32_t n, copy_fn *copy);
// Like diskfile_page, likewise.
void *filemap_private_page(struct inode *inode, uint32_t offset, enum page_need need);
// Shows them that the bytes [start, end) have been written, or cut off. It must be CHANGING,
// and this may commit it.
void filemap_changed(struct inode *inode, uint32_t start, uint32_t end);
