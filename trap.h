// Traps: system calls, interrupts and faults.
#pragma once

#include "x86/trapframe.h"

extern const char trap_stubs[]; // in trapasm.S

void trap(struct trapframe *tf);
// The last thing that a process does before each return to user mode. It may not return.
void leave_kernel(void);
