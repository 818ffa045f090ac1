// The classic name for this header.
#pragma once

#include "abi/dirent.h"

#define ROOTINO 1
#define BSIZE 512 // what classic programs size their buffers by; Baton's own blocks are larger
