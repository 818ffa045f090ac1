// Reads the Multiboot information. The options are words such as "sched=mlfq"; "run=" comes last
// and takes the rest of the line, so that a shell command needs no quoting.
#include "x86/bootinfo.h"

#include "debug/panic.h"
#include "lib/string.h"
#include "lib/text.h"
#include "x86/multiboot.h"
#include "x86/paging.h"

struct boot_info boot = {.policy = "rr"};

// A copy, because the loader's lies in memory that we are about to use.
static char options[BOOT_OPTIONS_BYTES];

// The loader need bring only the start of the RAM disk. The rest is zeros, as is unused memory.
static int ramdisk_bytes;

static const char *value_of(const char *word, const char *key)
{
    return strncmp(word, key, strlen(key)) == 0 ? word + strlen(key) : NULL;
}

// Returns whether the word has that key.
static bool read_number(const char *word, const char *key, int *number)
{
    const char *value = value_of(word, key);

    if (value && !text_to_int(value, number))
        boot_failure("%s is not a number", word);
    return value;
}

// Unknown words are passed over: loaders put the kernel's file name first.
static void read_options(void)
{
    char *word = options;

    while (word) {
        if ((boot.command = value_of(word, "run=")))
            return;
        char *rest = strchr(word, ' ');
        if (rest)
            *rest++ = '\0';

        const char *value;
        if ((value = value_of(word, "sched=")))
            boot.policy = value;
        boot.repeatable |= read_number(word, "seed=", &boot.seed);
        read_number(word, "last=", &boot.last_seed);
        read_number(word, "instrumented=", &boot.instrumented);
        read_number(word, "ramdisk=", &ramdisk_bytes);
        read_number(word, "trace=", &boot.tracing);
        read_number(word, "stop=", &boot.stop_event);
        word = rest;
    }
}

void bootinfo_read(uint32_t multiboot_address)
{
    const struct multiboot_info *info = to_virtual(multiboot_address);
    const uint32_t ram_kib = MIN(1024 + info->kib_above_1mib, RAM_MAPPED_MAX / 1024);

    boot.ram_end = page_floor(ram_kib * 1024);
    boot.free_start = to_physical(kernel_end);
    if (info->flags & MULTIBOOT_HAS_COMMAND_LINE)
        text_copy(options, to_virtual(info->command_line), sizeof options);
    read_options();
    if (info->flags & MULTIBOOT_HAS_MODULES && info->module_count > 0) {
        const struct multiboot_module *module = to_virtual(info->modules);
        if (info->module_count > 1) // the RAM disk comes last, since it grows
            boot.schedule = to_virtual(module++->start);
        boot.ramdisk_start = module->start;
        boot.ramdisk_size = MAX(module->end - module->start, (uint32_t)ramdisk_bytes);
        boot.free_start = MAX(boot.free_start, page_ceiling(module->start + boot.ramdisk_size));
    }
    boot.ram_size = boot.ram_end - boot.ramdisk_size;
}
