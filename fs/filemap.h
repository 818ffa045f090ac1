// Memory-mapped files: what a fault brings in, and how read, write and the mappings stay in step.
// fs/filebacking.c calls these, each within a transaction.
#pragma once

#include "fs/inode.h"
#include "mm/backing.h"

// A page fault. Sets *page to the page for that offset of the file, with a reference for the
// caller. Returns 0; -EFAULT if the page lies wholly past the end of the file; or -ENOMEM.
int filemap_fault(struct inode *inode, uint32_t offset, enum fetch_purpose purpose,
                  enum page_need need, void **page);

// For a page that is in the page cache: brings the file up to date with it. Returns 1 if the page
// may then be evicted, 0 if it must stay, or an error.
int filemap_write_back(struct inode *inode, uint32_t offset);

// Like inode_read, but it sees what has been stored through shared mappings.
int filemap_read(struct inode *inode, uint32_t offset, void *to, uint32_t n, copy_fn *copy);
// The bytes [start, end) of the file have just been written, or cut off. Shows that to the
// mappings.
void filemap_changed(struct inode *inode, uint32_t start, uint32_t end);
