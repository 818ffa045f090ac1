// The page cache: for each file that is mapped, a table of pages by their offset in the file.
// fs/filemap.c decides what goes in it. Nothing here sleeps, but for pagecache_close.
#pragma once

#include "fs/file.h"
#include "fs/inode.h"
#include "mm/backing.h"

// An offset may be anywhere in its page. Only a CHANGING transaction may change the table, but
// others look at it meanwhile.

// The page, with a reference that the caller must drop; or NULL.
uint8_t *pagecache_find(const struct inode *inode, uint32_t offset);
// Adds a clean page, and takes a reference of its own. Returns false if there is no memory.
bool pagecache_add(const struct inode *inode, uint32_t offset, void *page);
// These need the page to be there.
void pagecache_mark_dirty(const struct inode *inode, uint32_t offset);
bool pagecache_is_dirty(const struct inode *inode, uint32_t offset);
// Whether anybody but the page cache has a reference: a page table, or a caller of pagecache_find.
bool pagecache_is_in_use(const struct inode *inode, uint32_t offset);
void pagecache_remove(const struct inode *inode, uint32_t offset);

// ---- Whole files. A file's table is the `pages` of its one backing.

// Gives a reference to the file's backing, which is made if need be; or returns NULL.
struct backing *pagecache_open(struct file *file, const struct backing_kind *kind);
// Drops such a reference.
void pagecache_close(struct backing *backing);
// Gives a reference to the backing with the lowest inode number above `inode`, or returns NULL.
struct backing *pagecache_next(uint32_t inode);
bool pagecache_has_file(const struct inode *inode);
// The first offset in [offset, end) that has a page, or else `end`.
uint32_t pagecache_first(const struct backing *backing, uint32_t offset, uint32_t end);
// Notes that a write-back has failed, for a message when the last mapping goes.
void pagecache_failed(struct backing *backing, int err);
