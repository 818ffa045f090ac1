// Which data blocks are in use.
#pragma once

#include "lib/base.h"

// Returns a block with any contents, or 0 if the disk is full.
uint32_t block_alloc(void);
void block_free(uint32_t block);
uint32_t blocks_free(void);
