// The boot sector's second half: reads the kernel from the first IDE disk and enters it as a
// Multiboot loader would, so that the kernel has just one way of being started.
//
// The disk holds this sector, then the boot options as text, then the kernel's ELF file.
#include "abi/elf.h"
#include "x86/ata.h"
#include "x86/instructions.h"
#include "x86/multiboot.h"

enum {
    OPTIONS_SECTOR = 1,
    KERNEL_SECTOR = OPTIONS_SECTOR + BOOT_OPTIONS_BYTES / SECTOR_SIZE,
    HEADERS_BYTES = SECTOR_SIZE,
};

// Free low memory.
#define INFO ((struct multiboot_info *)0x9000)
#define OPTIONS ((uint8_t *)0x10000)
#define HEADERS (OPTIONS + BOOT_OPTIONS_BYTES)

_Noreturn void bootmain(uint32_t kib_above_1mib);

// There is no room for an error message: stop, and let GDB show where.
static _Noreturn void give_up(void)
{
    for (;;)
        halt();
}

static uint8_t settled_status(void)
{
    uint8_t status;

    // A drive may take 400 ns to show that it is busy. Each read of a port takes at least 100.
    for (int i = 0; i < 4; i++)
        port_read8(ATA_CONTROL);
    while ((status = port_read8(ATA_STATUS)) & ATA_BUSY)
        continue;
    return status;
}

// Reads whole sectors, so it may write a little past `end`.
static void load(uint8_t *to, const uint8_t *end, uint32_t sector)
{
    for (; to < end; to += SECTOR_SIZE, sector++) {
        // The sector number spreads over four consecutive registers, a byte in each.
        uint32_t address = sector | (uint32_t)ATA_SELECT_MASTER << 24;
        for (uint16_t port = ATA_LBA_LOW; port <= ATA_SELECT; port++, address >>= 8)
            port_write8(port, (uint8_t)address);
        port_write8(ATA_SECTOR_COUNT, 1);
        port_write8(ATA_COMMAND, ATA_READ_PIO);
        if ((settled_status() & (ATA_FAILED | ATA_FAULT | ATA_HAS_DATA)) != ATA_HAS_DATA)
            give_up();
        port_read_words(ATA_DATA, to, SECTOR_SIZE / 4);
    }
}

void bootmain(uint32_t kib_above_1mib)
{
    const struct elf_header *elf = (const struct elf_header *)HEADERS;

    INFO->flags = MULTIBOOT_HAS_MEMORY | MULTIBOOT_HAS_COMMAND_LINE;
    INFO->kib_above_1mib = kib_above_1mib;
    INFO->command_line = (uint32_t)OPTIONS;

    load(OPTIONS, HEADERS + HEADERS_BYTES, OPTIONS_SECTOR);
    if (elf->magic != ELF_MAGIC)
        give_up();

    // kernel.ld starts each segment on a page, both in the file and in memory. It leaves the
    // zeroing of .bss to entry.S.
    const struct elf_segment *segment = (const void *)(HEADERS + elf->segments_offset);
    for (int left = elf->segment_count; left > 0; left--, segment++) {
        uint8_t *start = (uint8_t *)segment->physical_address;
        load(start, start + segment->file_size, KERNEL_SECTOR + segment->offset / SECTOR_SIZE);
    }
    __asm__ volatile("jmp *%0" : : "r"(elf->entry), "a"(MULTIBOOT_BOOTED), "b"(INFO) : "memory");
    __builtin_unreachable();
}
