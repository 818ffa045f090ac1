// What the scheduling tests share. Children that a test leaves running are killed after it.
#pragma once

#include "test.h"

void need_policy(const char *name);
void need_two_cpus(void);
// Keeps this process, and its children from now on, on the first CPU.
void use_one_cpu(void);

int cpu_us(int pid);
int switches(int pid);
void compute_for(int us);
// Sleeps, and says how many microseconds each process ran meanwhile.
void measure(const int pids[], int count, int ticks, int used[]);

#define WITHIN_5_PERCENT(value, expected) \
    BETWEEN(value, (expected)*95LL / 100, (expected)*105LL / 100)
