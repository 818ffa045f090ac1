// The kernel's way into the file system: one lock, and one transaction for each time it is held.
#pragma once

#include "dev/disk.h"

// Stops the machine with a message if the disk cannot be used. It sleeps.
void volume_mount(const struct disk *disk);

void volume_lock(void);
// Commits, unless `result` is an error, and keeps the lock. Returns `result` or the disk's error.
int volume_commit(int result);
// The same, but unlocks.
int volume_unlock(int result);

// The inode number of the current process's directory.
uint32_t current_directory(void);
