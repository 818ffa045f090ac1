// Files without their names. Those that return int give a count or 0, or a negative error.
#pragma once

#include "abi/diskformat.h"
#include "abi/stat.h"
#include "lib/base.h"

// A private copy, good until the transaction ends. Changes count once they are stored.
struct inode {
    uint32_t number;
    struct disk_inode disk;
};

// The inode as it lies in the cache, unchecked, until another block is read.
const struct disk_inode *inode_peek(uint32_t number);
// For an inode that ought to be in use.
int inode_load(uint32_t number, struct inode *inode);
void inode_store(const struct inode *inode);
// Fills in an empty inode with no links, which the caller must store.
int inode_alloc(uint16_t type, struct inode *inode);
uint32_t inodes_free(void);

// In opencount.c. An inode lives while it has a link, or is open. Counting is not undone if the
// transaction fails.
void inode_open(uint32_t number);
// Returns whether this was the last close of an orphan, which the caller must then inode_free.
bool inode_close(uint32_t number);
int inode_free(uint32_t number);
// For an inode that has just lost its last link.
void inode_free_unless_open(uint32_t number);

// How bytes get in and out: plainly, or to and from a user program. Returns 0 or an error.
typedef int copy_fn(void *to, const void *from, size_t size);
int copy_plain(void *to, const void *from, size_t size);

enum { INODE_WRITE_MAX = 16 * BLOCK_SIZE }; // leaves room in the commit for the bookkeeping

int inode_read(struct inode *inode, uint32_t offset, void *to, uint32_t n, copy_fn *copy);
// Writes less than `n` only when the disk or the file is full. It stores the inode.
int inode_write(struct inode *inode, uint32_t offset, const void *from, uint32_t n, copy_fn *copy);
// Cuts it short, or adds a hole, and stores it.
void inode_resize(struct inode *inode, uint32_t size);

// The disk block behind a block of the file, or 0 for a hole.
uint32_t inode_block(const struct inode *inode, uint32_t index);
// Its contents, which last as block_read's do.
const uint8_t *inode_data(const struct inode *inode, uint32_t index);
