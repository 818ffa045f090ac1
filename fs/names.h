// Operations on paths, which start from the directory numbered `cwd` unless they begin with '/'.
// Each returns 0 or an error; after an error the transaction must be undone.
#pragma once

#include "fs/inode.h"

int name_lookup(uint32_t cwd, const char *path, struct inode *found);
// Makes a new, empty inode. -EEXIST if the name is taken.
int name_create(uint32_t cwd, const char *path, uint16_t type, struct inode *made);
int name_link(uint32_t cwd, const char *old, const char *new);
int name_unlink(uint32_t cwd, const char *path);
int name_rename(uint32_t cwd, const char *old, const char *new);

// Gives a name to a file that has none yet, replacing any other file of that name.
int name_install(uint32_t cwd, const char *path, struct inode *file);
