// Flags for open().
#pragma once

#define O_RDONLY 0
#define O_WRONLY 1
#define O_RDWR 2
#define O_CREATE 0x200 // does not truncate
#define O_TRUNC 0x400
#define O_APPEND 0x800
#define O_NONBLOCK 0x1000 // a read or write that would wait gives EAGAIN
#define O_EXCL 0x2000     // with O_CREATE: the name must be new
#define O_CLOEXEC 0x4000  // exec closes the descriptor
