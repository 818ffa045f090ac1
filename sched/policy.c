// Finds the policy that SCHED names.
#include "sched/policy.h"

#include "debug/panic.h"
#include "lib/format.h"
#include "lib/string.h"

const struct policy *policy;

extern const struct policy *const policies_start[], *const policies_end[]; // from kernel.ld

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
