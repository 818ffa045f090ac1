// Explaining faults. `address` is the one that was touched, or else the instruction's.
#pragma once

#include "x86/trapframe.h"

// Ends the current process, with a message. `err` is vm_fault's verdict on a page fault. It returns
// only if a handler catches the crash, or from a single step that a seeded run has asked for.
void fault_in_user(const struct trapframe *tf, uint32_t address, int err);
_Noreturn void fault_kill(int signal, const char *cause, uint32_t address);

_Noreturn void fault_in_kernel(const struct trapframe *tf, uint32_t address);
// Runs as a hardware task; see x86/descriptors.c.
_Noreturn void double_fault(void);

struct proc;
// Where in its program a process last entered the kernel.
void print_user_backtrace(const struct proc *self);
