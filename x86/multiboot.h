// The Multiboot (version 1) hand-over from a boot loader to a kernel. Assembly includes it.
#pragma once

#define MULTIBOOT_MAGIC 0x1badb002
#define MULTIBOOT_WANT_MEMORY 0x2
#define MULTIBOOT_BOOTED 0x2badb002

#ifndef __ASSEMBLER__
#include <stdint.h>

enum { MULTIBOOT_HAS_MEMORY = 1, MULTIBOOT_HAS_COMMAND_LINE = 4, MULTIBOOT_HAS_MODULES = 8 };
enum { BOOT_OPTIONS_BYTES = 4096 };

// Addresses are physical.
struct multiboot_info {
    uint32_t flags;
    uint32_t kib_below_1mib, kib_above_1mib;
    uint32_t boot_device;
    uint32_t command_line;
    uint32_t module_count, modules;
};

struct multiboot_module {
    uint32_t start, end;
    uint32_t name, reserved;
};
#endif
