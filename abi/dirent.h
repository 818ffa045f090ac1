// A directory is an array of these records, both on the disk and as read() returns it. A name
// of more than DIRSIZ bytes goes on in further records, which look free; see fs/dir.c.
#pragma once

#define DIRSIZ 14

struct dirent {
    unsigned short inum; // 0 marks a free slot
    char name[DIRSIZ];   // padded with NULs; a full name has no terminator
};
