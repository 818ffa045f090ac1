// Finds a case by its name. The linker diverts mknod here.
#include "tests/kernel/checked/cases.h"
#include "tests/kernel/testcalls.h"

int __real_sys_mknod(const int32_t *arg);

int __wrap_sys_mknod(const int32_t *arg)
{
    const struct test_case *const lists[] = {memory_cases, racy_cases, orderly_cases};
    char name[32];

    if (arg[1] == MISTAKE_MAJOR && string_from_user(name, arg[0], sizeof name) >= 0)
        for (size_t i = 0; i < COUNT_OF(lists); i++)
            for (const struct test_case *c = lists[i]; c->name; c++)
                if (strcmp(c->name, name) == 0)
                    return c->run(arg[2]);
    return __real_sys_mknod(arg);
}
