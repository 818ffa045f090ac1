// Choosing a schedule from a seed, by probabilistic concurrency testing (PCT; Burckhardt, Kothari,
// Musuvathi and Nagarakatte, 2010).
//
// The problem: a run has far too many schedules to try, and tossing a coin at every step hardly
// ever keeps one thread waiting for long, which is what most bugs need.
//
// The idea: give each thread a random priority, and always run the highest. At a few random *change
// points*, drop the running thread to a random priority below all the first ones. A bug of depth d
// needs only d things to happen in the right order. So with n threads, k scheduling points and
// about d - 1 changes, a schedule finds it with a chance of the order of 1 / (n k^(d-1)).
//
// Neither k nor d is known, so the seed also decides how rare change points are. At one extreme
// every point is one, which is the basic form of partial-order sampling (Yuan, Yang and Gu, 2018).
//
// Many threads that run the same code defeat both: a bug may need all of them to stop in the same
// place. So half the seeds treat threads alike, and the number of threads then hardly matters.
#include "debug/checkers.h"
#include "debug/search.h"
#include "lib/hash.h"
#include "x86/bootinfo.h"
#include "x86/registers.h"

enum { CHANGES_TO_HALVE = 128 }; // so that a long run is not all switches
enum { SPARSEST = 20 };

static struct {
    uint32_t seed;
    bool in_kernel, at_calls, alike, creators_go_on, swarm;
    uint32_t sparseness; // one point in 2^sparseness is a change point
    uint32_t changes;
} plan;

// A random number that depends on the seed and on these, but not on when it is asked for.
static uint32_t draw(uint32_t a, uint32_t b)
{
    uint32_t state = plan.seed ^ a * GOLDEN_RATIO;

    state = random_next(&state) ^ b;
    return random_next(&state);
}

// Consecutive seeds differ as much as they can, so that a few of them try every kind of plan.
bool pct_begin(uint32_t seed)
{
    static const uint8_t program[] = {2, 1, 3, 0, 5, 2, 1, 7}, kernel[] = {4, 2, 6, 3, 8, 2, 5, 3};
    static const uint8_t alike[] = {2, 1, 3, 0, 4, 2, 1, 3};
    enum { INSTRUMENTED = CHECKER == RACE_CHECKER ? 2 : 0 }; // such a kernel has far more points
    uint32_t state = seed;

    plan.seed = random_next(&state);
    plan.in_kernel = boot.instrumented ? seed % 2 : seed % 8;
    plan.alike = seed / 2 % 2;
    plan.at_calls = plan.in_kernel || seed % 5 < 2;
    plan.creators_go_on = plan.in_kernel ? seed % 5 == 0 : seed % 3 != 0;
    plan.swarm = seed > 1 && seed % 3 != 0;
    plan.sparseness = (plan.alike       ? alike
                       : plan.in_kernel ? kernel
                                        : program)[seed / 4 % COUNT_OF(alike)];
    plan.sparseness += plan.in_kernel ? INSTRUMENTED : 0;
    plan.changes = 0;
    return plan.in_kernel;
}

uint32_t pct_first_priority(int number)
{
    return FIRST_PRIORITIES + draw(number, 0) % CHANGED_PRIORITIES;
}

bool pct_creators_go_on(void)
{
    return plan.creators_go_on;
}

// Most of the kernel's points have nothing to do with the bug. So some seeds leave out a random
// half of the system calls and exceptions, and can then be dense in the rest (swarm testing).
static bool is_left_out(const struct trapframe *tf)
{
    return plan.swarm && draw(UINT32_MAX, tf->vector == SYSCALL_VECTOR ? tf->eax : ~tf->vector) % 2;
}

uint32_t pct_change(int number, struct point point, enum point_kind kind)
{
    if ((kind == SYSTEM_CALL && !plan.at_calls) || (plan.in_kernel && is_left_out(myproc()->tf)))
        return 0;
    // Where threads are alike, later visits count for less, or loops would have all the changes.
    const uint32_t one_in = (plan.alike ? MIN(point.visit, 1024) : 1) << plan.sparseness;
    uint32_t state = draw(plan.alike ? 0 : number, (uint32_t)point.place << 16 | point.visit);

    if (state % one_in != 0)
        return 0;
    if (++plan.changes % CHANGES_TO_HALVE == 0 && plan.sparseness < SPARSEST)
        plan.sparseness++;
    // For two threads to take turns, each change must go below all before it. Chance seldom does
    // that.
    if (!plan.alike && one_in > 1 && random_next(&state) % 4 != 0)
        return GO_LAST;
    return CHANGED_PRIORITIES + random_next(&state) % CHANGED_PRIORITIES;
}
