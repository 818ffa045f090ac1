// Tests that leave every process asleep: for good, or only for a while.
#include "test.h"

static int read_empty_pipe(void)
{
    int ends[2];
    char byte;

    OK(pipe(ends));
    return read(ends[0], &byte, 1);
}

// It may have come before the wait began.
static void on_alarm(int number)
{
    alarm(10);
}

TEST(for_good)
{
    read_empty_pipe();
}

TEST(until_alarm)
{
    signal(SIGALRM, on_alarm);
    OK(alarm(10));
    FAILS(read_empty_pipe(), EINTR);
}

TEST(until_short_time_limit)
{
    const int child = CHILD(read_empty_pipe());

    signal(SIGALRM, on_alarm);
    OK(alarm(10));
    FAILS(waitpid(child, NULL, 0), EINTR);
    OK(kill(child));
    OK(waitpid(child, NULL, 0));
}

TEST(typing)
{
    char byte;

    printf(1, "type\n");
    EQUAL(read(0, &byte, 1), 1);
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}
