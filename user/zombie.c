// zombie: shows a child that has exited and not been waited for, and leaves it to init.
#include "baton.h"

int main(void)
{
    const int pid = fork();
    struct procinfo child;

    if (pid <= 0)
        return pid < 0 && complain("fork");
    while (procinfo(pid, &child) == 0 && strcmp(child.state, "zombie") != 0)
        sleep(1);
    printf(1, "zombie: pid %d is dead but not collected; init will inherit it\n", pid);
    return 0;
}
