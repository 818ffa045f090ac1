// Seeded runs use this instead of the IDE disk, whose interrupts come when the host pleases.
#include "dev/ramdisk.h"

#include "debug/counters.h"
#include "debug/trace.h"
#include "lib/string.h"
#include "mm/layout.h"
#include "spinlock.h"
#include "x86/bootinfo.h"

static struct spinlock lock = SPINLOCK("ramdisk"); // like a drive, it does one thing at a time

static void *block_address(uint32_t block)
{
    return to_virtual(boot.ramdisk_start + block * BLOCK_SIZE);
}

static int ramdisk_read(uint32_t first, void *const buffers[], uint32_t count)
{
    acquire(&lock);
    COUNT(disk_commands);
    TRACE(TRACE_DISK, first, count, "read");
    for (uint32_t i = 0; i < count; i++)
        memcpy(buffers[i], block_address(first + i), BLOCK_SIZE);
    TRACE(TRACE_DISK_DONE, 0, 0, "");
    release(&lock);
    return 0;
}

static int ramdisk_write(uint32_t first, void *const buffers[], uint32_t count, bool flush)
{
    acquire(&lock);
    COUNT(disk_commands);
    TRACE(TRACE_DISK, first, count, "write");
    for (uint32_t i = 0; i < count; i++)
        memcpy(block_address(first + i), buffers[i], BLOCK_SIZE);
    TRACE(TRACE_DISK_DONE, 0, 0, "");
    release(&lock);
    return 0;
}

const struct disk *ramdisk_open(void)
{
    static struct disk disk = {.read = ramdisk_read, .write = ramdisk_write};

    disk.blocks = boot.ramdisk_size / BLOCK_SIZE;
    return &disk;
}
