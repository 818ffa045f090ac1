// The first process. It keeps a shell running, and waits for the orphans that it inherits.
// With -c LINE it runs one shell line instead; when init exits, the machine powers off.
#include "baton.h"
#include "user/lib/boot.h"

int main(int argc, char **argv)
{
    boot_prepare();
    if (argc == 3)
        return boot_run_line("/sh", argv[2]);
    printf(1, "Type help for the commands and keys. Ctrl-A x quits.\n");
    for (;;) {
        printf(1, "init: starting sh\n");
        if (boot_run_shell("/sh", (char *[]){"sh", NULL}) == CANNOT_RUN)
            sleep(RETRY_TICKS);
    }
}
