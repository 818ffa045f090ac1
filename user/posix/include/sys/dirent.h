// What newlib's <dirent.h> leaves to the system.
#pragma once

#include <sys/types.h>

enum { DT_UNKNOWN = 0, DT_CHR = 2, DT_DIR = 4, DT_REG = 8 };

struct dirent {
    ino_t d_ino;
    unsigned char d_type;
    char d_name[256];
};

typedef struct __directory DIR;
