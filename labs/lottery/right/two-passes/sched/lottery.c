// Lottery scheduling in two passes over the process table: add up the tickets, and find the winner.
#include "sched/policy.h"

static int64_t rank(const struct proc *p)
{
    return 0;
}

// Xorshift. ptable.lock guards its state.
static uint32_t draw(uint32_t total)
{
    static uint32_t x = 20240229;

    x ^= x << 13;
    x ^= x >> 17;
    x ^= x << 5;
    return (uint64_t)x * total >> 32;
}

static uint32_t tickets_of(const struct proc *p, const struct cpu *cpu)
{
    return p->state == RUNNABLE && may_run_on(p, cpu) ? p->sched.tickets : 0;
}

static struct proc *pick(struct cpu *cpu)
{
    uint32_t total = 0;

    for_each_proc (p)
        total += tickets_of(p, cpu);
    uint32_t ticket = draw(total);
    for_each_proc (p) {
        if (ticket < tickets_of(p, cpu))
            return p;
        ticket -= tickets_of(p, cpu);
    }
    return NULL;
}

POLICY(.name = "lottery", .rank = rank, .pick = pick);
