// Checking that an open file system is consistent.
#pragma once

#include "lib/base.h"

struct findings {
    uint32_t problems;
    uint32_t files, directories, used_blocks;
    uint32_t orphans; // unlinked while open: no damage, since the next mount frees them
};

// Calls `report` with a line for each problem.
struct findings check_volume(void (*report)(const char *problem));
