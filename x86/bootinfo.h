// What the boot loader told us. Set once, before anything else runs.
#pragma once

#include "lib/base.h"

struct boot_info {
    uint32_t free_start, ram_end;         // physical
    uint32_t ramdisk_start, ramdisk_size; // the size is 0 if there is none
    uint32_t ram_size;                    // without the RAM disk
    const char *policy;                   // sched=NAME
    const char *command;                  // run=LINE, or NULL for an interactive shell
    int tracing;                          // trace=1: the host wants the events
    int stop_event;                       // stop=N: the event at which to halt for GDB
    bool repeatable;                      // seed=N was given
    int seed, last_seed;                  // last=N: the command is run with each seed up to that
    int instrumented;                     // instrumented=1: a program has scheduling points
    const void *schedule;                 // SCHEDULE, or NULL; see debug/script.c
};

extern struct boot_info boot;

void bootinfo_read(uint32_t multiboot_address);
