// The search for races. With a SEED other than 0, one thread runs at a time, and the seed decides
// which; debug/chaos.c explains how. Without one, nothing here does anything.
#pragma once

#include "lib/base.h"

struct cpu;
struct proc;
struct trapframe;

extern bool chaos_on;
extern bool chaos_in_kernel; // this schedule may stop threads in the kernel, as well as in programs

void chaos_kernel_point(const void *object, uintptr_t pc);

// A scheduling point: here the search may stop the caller, and run other threads first. Every
// acquire and release is one.
static inline void chaos_point(void)
{
    if (chaos_in_kernel)
        chaos_kernel_point(NULL, 0);
}

// The same, beside a use of `object` by the call that returns to `pc`.
static inline void chaos_point_on(const void *object, uintptr_t pc)
{
    if (chaos_in_kernel)
        chaos_kernel_point(object, pc);
}

// ---- What the rest of the kernel tells the search

#define IF_SEARCHING(call) (chaos_on ? (void)(call) : (void)0)

void chaos_init(void);  // takes memory from boot_alloc()
void chaos_begin(void); // when there is a program to run
void chaos_end(void);   // when the other CPUs are about to be stopped
// Whether the call that the caller has just made is only a scheduling point.
bool chaos_system_call(void);
// From the compiler's instrumentation, if chaos_in_kernel.
void chaos_access(uintptr_t address, uintptr_t pc);
void chaos_interrupt_begins(void);
void chaos_interrupt_ends(const struct trapframe *tf);
// These two need ptable.lock. The second returns what `cpu` is to run, given the policy's choice.
void chaos_queued(struct proc *p);
struct proc *chaos_pick(struct cpu *cpu, struct proc *proposed);
// Whether an idle CPU must go back to its scheduler.
bool chaos_needs(const struct cpu *cpu);
// Something has just gone wrong, and been reported.
void chaos_reported(void);
// Sends the host the record of the last schedule. The other CPUs must have stopped.
void chaos_dump(void);
