// Prints the most ticks that a cached read took while another process executed this program.
#include "test.h"

static volatile char zeros[80 << 20];

int main(int argc, char **argv)
{
    int longest = 0, status = -1;

    if (argc > 1)
        return zeros[0];
    const int fd = OK(open(argv[0], O_RDONLY));
    receive_byte(fd);
    const int pid = CHILD(sleep(2); OK(exec(argv[0], (char *[]){argv[0], "again", NULL})));
    while (OK(waitpid(pid, &status, WNOHANG)) == 0) {
        const int start = uptime();
        receive_byte(fd);
        const int took = uptime() - start;
        longest = MAX(longest, took);
        OK(sleep(1));
    }
    printf(1, "%d\n", longest);
    return status;
}
