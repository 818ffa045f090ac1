// Tests for the system call lab. They call by number, so that they build before the call exists.
#include "labtest.h"

static int childcount_of(int pid)
{
    return new_call(__FILE__, __LINE__, 22, pid, 0, 0);
}

TEST(counts_own_children)
{
    enum { CHILDREN = 70 };

    for (int i = 0; i < CHILDREN; i++) {
        EQUAL(childcount_of(0), i);
        CHILD(i == 3 ? burn_forever() : sleep_forever());
    }
    EQUAL(childcount_of(getpid()), CHILDREN);
}

TEST(leaves_out_the_dead)
{
    const int sleeper = CHILD(sleep_forever()), dead = CHILD();

    await_sleep(dead, "zombie");
    int count = OK(childcount_of(0));
    EXPECT(count == 1, "with one child alive and one zombie, the count is %d", count);
    EXPECT(childcount_of(dead) == 0, "a zombie is still a process, and has no children");
    reap(dead);
    finish_off(sleeper);
    count = OK(childcount_of(0));
    EXPECT(count == 0, "with both children dead and waited for, the count is %d", count);
}

TEST(counts_anothers)
{
    const int of_init = OK(childcount_of(1));
    const int child = CHILD(CHILD(sleep_forever()); CHILD(sleep_forever()); sleep_forever());

    await_sleep(child, "timer");
    EQUAL(childcount_of(child), 2);
    EQUAL(childcount_of(0), 1);
    finish_off(child);
    const int adopted = childcount_of(1) - of_init;
    EXPECT(adopted == 2, "init has adopted two orphans, but its count rose by %d", adopted);
}

TEST(refuses_missing_pid)
{
    const int gone = CHILD();

    reap(gone);
    FAILS(childcount_of(gone), ESRCH);
    FAILS(childcount_of(INT32_MAX), ESRCH);
    FAILS(childcount_of(-1), ESRCH);
}

static void *fork_and_count(void *unused)
{
    CHILD(sleep_forever());
    const int count = childcount_of(0);
    EXPECT(count == 2, "a thread asked about its process, which has 2 children, and got %d", count);
    sleep_forever();
}

TEST(threads_are_not_children)
{
    CHILD(sleep_forever());
    const int thread = OK(thread_create(fork_and_count, NULL));

    await_sleep(thread, "timer");
    int count = childcount_of(0);
    EXPECT(count == 2, "a process with 2 children and a second thread got %d", count);
    count = childcount_of(thread);
    EXPECT(count == 2, "the id of a thread, whose process has 2 children, gave %d", count);
}

static void *count_often(void *pid)
{
    for (int i = 0; i < 10; i++)
        EQUAL(childcount_of((int)pid), pid ? 2 : 1);
    return NULL;
}

TEST(counts_from_several_threads)
{
    const int child = CHILD(CHILD(sleep_forever()); CHILD(sleep_forever()); sleep_forever());

    await_sleep(child, "timer");
    const int thread = OK(thread_create(count_often, (void *)child));
    count_often(NULL);
    OK(thread_join(thread, NULL));
}

// One process counts while another's children come and go. It also asks about those children, whose
// slots in the table are being freed and used again.
TEST(copes_with_changes)
{
    enum { BROOD = 6, BROODS = 2 };
    const int busy = CHILD(for (int round = 0; round < BROODS; round++) {
        for (int i = 0; i < BROOD; i++)
            CHILD(yield());
        for (int i = 0; i < BROOD; i++)
            OK(wait());
    });

    for (int asked = 0; !is_in_state(busy, "zombie"); asked++) {
        BETWEEN(childcount_of(busy), 0, BROOD);
        BETWEEN(childcount_of(busy + 1 + asked % (BROOD * BROODS)), -1, 0);
        yield();
    }
    STATUS(reap(busy), 0);
    EQUAL(childcount_of(0), 0);
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}
