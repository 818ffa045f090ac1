// What the scheduling tests share. Children that a test leaves running are killed after it.
#pragma once

#include "test.h"

void need_policy(const char *name);
void need_two_cpus(void);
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

// Under a checker every test runs, for the checker's sake, but one that misses a figure is skipped:
// shares and delays assume that a system call takes far less than a tick.
extern bool kernel_is_slowed;
void judge_figure(const char *file, int line, const char *text, int64_t value, int64_t least,
                  int64_t most);
#undef BETWEEN
#define BETWEEN(value, least, most) judge_figure(__FILE__, __LINE__, #value, value, least, most)

#define WITHIN_5_PERCENT(value, expected) \
    BETWEEN(value, (expected)*95LL / 100, (expected)*105LL / 100)
