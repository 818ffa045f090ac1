// A Baton file system as the host tools see it, through the kernel's own code.
#pragma once

#include "dev/disk.h"
#include "fs/inode.h"

// mount_open with an empty cache: NULL, or what is wrong. It sees what the log holds.
const char *tree_open(const struct disk *disk);
// Why the volume last turned read-only.
extern char tree_trouble[128];
// The time of last change that files get.
extern uint32_t tree_time;

// Calls `visit` for everything under the root, parents first. Returns 0 or an error.
int tree_walk(void (*visit)(const char *path, struct inode *inode));
// The contents of a file, to be freed, or NULL if the disk is damaged.
uint8_t *tree_read(struct inode *file);
