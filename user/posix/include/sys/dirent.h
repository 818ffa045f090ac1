// What newlib's <dirent.h> leaves to the system.
#pragma once

#include <sys/types.h>

struct dirent {
    ino_t d_ino;
    char d_name[16];
};

typedef struct __directory DIR;
