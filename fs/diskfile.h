// Open files and directories that are on the disk.
#pragma once

#include "fs/file.h"

extern const struct file_kind diskfile_kind;

// Lets go of an inode that a file held. It sleeps.
void diskfile_release(uint32_t number);
