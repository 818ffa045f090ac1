// Stopping the machine.
#pragma once

#include "lib/base.h"

// QEMU exits with twice this plus one, which tools/lib/Baton/Machine.pm reads.
enum outcome { OUTCOME_SUCCESS = 1, OUTCOME_FAILURE = 2, OUTCOME_PANIC = 3 };

// Stops the other CPUs for good, wherever they are, and turns this one's interrupts off. Locks
// may be left held, so the console does without its own from now on. A second CPU to call this
// is stopped too.
void stop_other_cpus(void);
bool machine_is_stopping(void);
// Stops the calling CPU for good.
_Noreturn void stop_this_cpu(void);
// For the non-maskable interrupt: does that, if another CPU has called stop_other_cpus.
void stop_if_asked(void);

_Noreturn void power_off(enum outcome outcome);
