// Chapter 1: what a shell does for "echo hello | wc".
#include "baton.h"

// Starts a program, with `end` as its descriptor `fd`.
static int start(char *const argv[], const int ends[2], int end, int fd)
{
    const int pid = fork();

    if (pid < 0)
        exit_with(complain("fork"));
    if (pid == 0) { // the child
        dup2(end, fd);
        close(ends[0]);
        close(ends[1]);
        exec(argv[0], argv);
        exit_with(complain(argv[0])); // exec returns only if it has failed
    }
    return pid;
}

int main(void)
{
    int ends[2], status;

    if (pipe(ends) < 0)
        return complain("pipe");
    const int reader = start((char *[]){"/wc", NULL}, ends, ends[0], 0);
    const int writer = start((char *[]){"/echo", "hello", NULL}, ends, ends[1], 1);
    close(ends[0]);
    close(ends[1]);
    waitpid(writer, NULL, 0);
    waitpid(reader, &status, 0);
    printf(1, "pid %d has seen pid %d end, with status %d\n", getpid(), reader, status);
    return 0;
}
