// The IDE disk that holds the file system: the second on the primary channel.
#pragma once

#include "dev/disk.h"

// Finds the drive, or stops the machine with a message. It sleeps.
const struct disk *ide_open(void);
void ide_interrupt(void);
