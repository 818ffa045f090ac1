// free: shows how much memory and disk space there is.
#include "baton.h"

enum { KIB_PER_PAGE = PAGE_BYTES / 1024 };

int main(void)
{
    struct sysinfo system;
    struct diskinfo disk;

    if (sysinfo(&system) < 0 || diskinfo(&disk) < 0)
        return complain("cannot ask");
    outputf("memory: %u KiB free of %u; the buffer cache has %u\n",
            system.free_pages * KIB_PER_PAGE, system.total_pages * KIB_PER_PAGE,
            system.cache_pages * KIB_PER_PAGE);
    outputf("disk: %u KiB free of %u; %u inodes free of %u%s\n", disk.free_blocks * KIB_PER_PAGE,
            disk.total_blocks * KIB_PER_PAGE, disk.free_inodes, disk.total_inodes,
            disk.read_only ? "; read-only" : "");
    return 0;
}
