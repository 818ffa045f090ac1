// The entries of one directory. A name here is a string of 1 to LONGEST_NAME bytes.
#pragma once

#include "abi/calls.h"
#include "fs/inode.h"

// Where a name is, or else where there is room for it.
struct slot {
    uint32_t offset; // in the directory
    uint32_t number; // of the inode that it names, or 0 if the name is not there
};

// Where a directory's first two entries are.
enum { DOT_OFFSET = 0, DOT_DOT_OFFSET = sizeof(struct dirent) };

struct slot dir_find(const struct inode *dir, const char *name);
// Writes an entry in the name's slot. Number 0 erases the entry. Returns 0 or an error.
int dir_set(struct inode *dir, uint32_t offset, const char *name, uint32_t number);
// Gives the first entry at or after *offset, and moves *offset past it. Returns whether there is
// one.
bool dir_next(const struct inode *dir, uint32_t *offset, struct direntry *entry);
// Whether it has nothing but "." and "..".
bool dir_is_empty(const struct inode *dir);

bool is_dots(const char *name);
