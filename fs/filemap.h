// Memory-mapped files.
#pragma once

#include "fs/file.h"
#include "fs/inode.h"
#include "mm/backing.h"

// Gives a reference to the backing of a disk file. Returns 0, -ENOMEM, or -ENODEV for a directory.
int filemap_open(struct file *file, struct backing **backing);
// Gives a reference to the backing with the lowest inode number above `inode`, or returns NULL.
struct backing *filemap_next(uint32_t inode);

// These keep read, write and exec in step with shared mappings. They run within a transaction.

// Like inode_read, but it sees what has been stored through shared mappings.
int filemap_read(struct inode *inode, uint32_t offset, void *to, uint32_t n, copy_fn *copy);
// Like diskfile_page, but it sees those stores too.
void *filemap_private_page(struct inode *inode, uint32_t offset, enum page_need need);
// Shows shared mappings that the bytes [start, end) have been written, or cut off. It is the last
// step of a CHANGING transaction, and may commit that.
void filemap_changed(struct inode *inode, uint32_t start, uint32_t end);
