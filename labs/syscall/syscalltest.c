// Tests for the system call lab. They call by number, so that they build before the call exists.
#include "test.h"

static int children_of(int pid)
{
    return call_by_number(22, pid, 0, 0);
}

TEST(counts_own_children)
{
    for (int i = 0; i < 5; i++) {
        EQUAL(children_of(0), i);
        CHILD(sleep_forever());
    }
    EQUAL(children_of(getpid()), 5);
}

TEST(leaves_out_the_dead)
{
    CHILD(sleep_forever());
    await_sleep(CHILD(), "zombie");
    EQUAL(children_of(0), 1);
}

TEST(counts_anothers)
{
    const int child = CHILD(CHILD(sleep_forever()); CHILD(sleep_forever()); sleep_forever());

    await_sleep(child, "timer");
    EQUAL(children_of(child), 2);
    EQUAL(children_of(0), 1);
}

TEST(refuses_missing_pid)
{
    FAILS(children_of(INT32_MAX), ESRCH);
    FAILS(children_of(-1), ESRCH);
}

TEST(copes_with_changes)
{
    const int busy = CHILD(for (;;) reap(CHILD()));

    for (int i = 0; i < 20000; i++)
        BETWEEN(children_of(busy), 0, 1);
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}
