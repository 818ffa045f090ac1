// A disk image that the boot loader put in memory.
#pragma once

#include "dev/disk.h"

const struct disk *ramdisk_open(void);
