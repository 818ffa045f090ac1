// What the scheduling tests share. Children that a test leaves running are killed after it.
#pragma once

#include "test.h"

void need_policy(const char *name);
void need_two_cpus(void);
bool kernel_is_slowed(void);
// For a test of how much the kernel gets done within a tick.
void need_full_speed(void);
// Keeps this process, and its children from now on, on the first CPU.
void use_one_cpu(void);

// Runs statements in a new process of that priority, and lets it get as far as it can.
#define SETTLED(priority, ...)                                             \
    ({                                                                     \
        const int settled_ = CHILD(setpriority(0, priority); __VA_ARGS__); \
        OK(sleep(2));                                                      \
        settled_;                                                          \
    })

enum { LOW = 2, MEDIUM = 10, HIGH = 20 };

int cpu_us(int pid);
int switches(int pid);
void compute_for(int us);
// Sleeps, and says how many microseconds each process ran meanwhile.
void measure(const int pids[], int count, int ticks, int used[]);

#define WITHIN_5_PERCENT(value, expected) \
    BETWEEN(value, (expected)*95LL / 100, (expected)*105LL / 100)
