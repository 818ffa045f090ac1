// Urgency. The policy ranks a process; this file adds what holds under every policy. The result
// decides who runs, whom a wake-one chooses, and who gets a lock or a semaphore.
#include "sched/policy.h"

#include "debug/panic.h"
#include "lib/format.h"
#include "lib/string.h"

// Far more than exiting takes. The limit is for kernel code that never looks at `killed`.
enum { DYING_GRACE_US = 500000 };

const struct policy *policy;

extern const struct policy *const policies_start[], *const policies_end[]; // from kernel.ld

// A killed process must run in order to exit, and its parent may be waiting for that.
int64_t own_rank(const struct proc *p)
{
    return p->killed && p->sched.dying_us < DYING_GRACE_US ? RANK_DYING : policy->rank(p);
}

int64_t rank_of(struct proc *p)
{
    return own_rank(lender_of(p));
}

void policy_choose(const char *name)
{
    char names[128] = "";
    size_t used = 0;

    for (const struct policy *const *each = policies_start; each < policies_end; each++) {
        if (strcmp((*each)->name, name) == 0)
            policy = *each;
        used += format_into(&names[used], sizeof names - used, " %s", (*each)->name);
    }
    if (!policy)
        boot_failure("no scheduling policy \"%s\"; there are:%s", name, names);
}
