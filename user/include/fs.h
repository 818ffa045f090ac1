// The classic name for this header.
#pragma once

#include "abi/dirent.h"

#define ROOTINO 1
#define BSIZE 512 // what classic programs size their buffers by; Baton's own blocks are larger

// Programs write this many blocks of BSIZE to make a "largest" file. Baton's may be far larger.
#define NDIRECT 12
#define NINDIRECT (BSIZE / sizeof(unsigned))
#define MAXFILE (NDIRECT + NINDIRECT)
