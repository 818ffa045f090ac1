// A file as a region's backing, and what the rest of the file system must do for a file that is
// one.
#pragma once

#include "fs/file.h"
#include "fs/inode.h"
#include "mm/backing.h"

// Gives a reference to the backing of a disk file. Returns 0, -ENOMEM, or -ENODEV for a directory.
int filebacking_open(struct file *file, struct backing **backing);

// These are for any file, mapped or not. They run within a transaction.

// Like inode_read, but it sees what has been stored through shared mappings.
int filebacking_read(struct inode *inode, uint32_t offset, void *to, uint32_t n, copy_fn *copy);
// Shows shared mappings that the bytes [start, end) have been written, or cut off. It is the last
// step of a CHANGING transaction, and may commit that.
void filebacking_changed(struct inode *inode, uint32_t start, uint32_t end);
