// Limits that programs may rely on. docs/limits.md says what happens at each.
#pragma once

#define NPROC 256        // processes
#define NCPU 8           // processors
#define NOFILE 64        // descriptors in one process
#define NFILE 1024       // open files in the system
#define NREGION 250      // mappings in one process, with its program, heap and stack
#define MAXARG 1024      // arguments to exec
#define MAXARGBYTES 4096 // their total size, with terminators
#define MAXPATH 1024     // a path, with its terminator
#define LONGEST_NAME 255 // one part of a path, without
