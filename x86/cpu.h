// What each CPU keeps for itself. The layers above fill most of it in; to this one it is opaque.
#pragma once

#include "abi/limits.h"
#include "lib/list.h"
#include "x86/descriptors.h"
#include "x86/instructions.h"

struct cpu {
    _Alignas(64) struct cpu *self; // for mycpu(); aligned so that no two CPUs share a cache line
    int id;

    // Changed only by this CPU, with interrupts off.
    struct proc *proc;            // the one running, or NULL in the scheduler
    struct context *scheduler;    // saved while a process runs
    int ncli;                     // depth of pushcli()
    bool intena;                  // whether interrupts were on before the outermost
    struct lock_record *held;     // spinlocks, the latest first
    struct spinlock *spinning_on; // the lock that it waits for
    bool waits_for_host;          // for the serial port, which may take any time
    uint32_t probes_answered;     // see debug/watchdog.c
    struct addrspace *space;      // that of `proc`
    const uint32_t *pgdir;        // in %cr3
    struct fpu_state *fpu;        // whose registers are in the floating-point unit, if any
    uint32_t tick;                // in which its timer last interrupted it
    uint32_t counts[5];           // see debug/counters.h
    bool started, stopped;

    bool tlb_stale; // set by any CPU, atomically; see mm/tlb.c

    // Guarded by ptable.lock.
    struct list runqueue;
    bool idle; // halted, and not yet given work

    uint8_t apic_id;
    uintptr_t stack_top; // the scheduler's
    struct descriptors descriptors;
};

extern struct cpu cpus[NCPU];
extern int ncpu;

#define for_each_cpu(name) for (struct cpu *name = cpus; name < &cpus[ncpu]; name++)

// Unless interrupts are off, the answer may be out of date at once.
INSTRUCTION struct cpu *mycpu(void)
{
    return read_this_cpu(offsetof(struct cpu, self));
}
