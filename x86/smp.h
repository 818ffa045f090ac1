// Starting the other CPUs.
#pragma once

#include "lib/base.h"

struct cpu;

// Starts each CPU that ACPI lists, calling `start` on its own stack, and counts it in `ncpu`.
// `start` must set cpu->started. Returns how many there should have been.
int smp_start(void (*start)(struct cpu *cpu));
