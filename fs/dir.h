// The records of one directory. A name here is DIRSIZ bytes, padded with NULs.
#pragma once

#include "fs/inode.h"

#define ANY_FREE_SLOT UINT32_MAX

// Where a name is, or could go.
struct slot {
    uint32_t offset; // ANY_FREE_SLOT if the name is not there
    uint32_t number; // of the inode that it names, or 0
};

struct slot dir_find(const struct inode *dir, const char name[DIRSIZ]);
// Writes a record; number 0 frees the slot. Returns 0 or an error.
int dir_set(struct inode *dir, uint32_t offset, const char name[DIRSIZ], uint32_t number);
// Whether it has nothing but "." and "..".
bool dir_is_empty(const struct inode *dir);

extern const char dot[DIRSIZ], dot_dot[DIRSIZ];
bool is_dots(const char name[DIRSIZ]);
