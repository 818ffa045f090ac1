// What fstat() reports. Classic programs include this and may define the <stdint.h> names
// themselves, so it uses plain types.
#pragma once

enum { T_DIR = 1, T_FILE = 2, T_DEV = 3 };

struct stat {
    short type;
    int dev;
    unsigned ino;
    short nlink;
    unsigned size; // in bytes
};
_Static_assert(sizeof(struct stat) == 20, "classic binaries rely on this layout");
