// A thread's life, and what ends it.
#include "threadtests.h"

static volatile int seen;
static int ends[2], word;

static void *identify(void *argument)
{
    seen = getpid();
    return (void *)(thread_id() + (int)argument);
}

TEST(thread_gives_its_value)
{
    const int thread = start_thread(identify, (void *)1000);

    EQUAL(result_of(thread), thread + 1000);
    EQUAL(seen, getpid());
    EQUAL(thread_id(), getpid());
    FAILS(thread_join(thread, NULL), ESRCH);
    FAILS(thread_join(INT32_MAX, NULL), ESRCH);
    FAILS(wait(), ECHILD);
}

static _Noreturn void *keep_mapping(void *unused)
{
    for (;;)
        munmap(mmap(NULL, PAGE_BYTES, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), PAGE_BYTES);
}

// The thread may finish its call, and end, before the main one has run again. The race checker must
// still know which came first.
TEST(thread_ends_before_main_looks)
{
    for (int round = 0; round < 8; round++) {
        const int pid = CHILD(start_thread(keep_mapping, NULL); sleep_forever());

        await_sleep(pid, "timer");
        sleep(1);
        OK(kill(pid));
        STATUS(reap(pid), STATUS_SIGNALLED + SIGKILL);
    }
}

static void *spin(void *unused)
{
    spin_forever();
}

static void *read_pipe(void *unused)
{
    return (void *)(int)receive_byte(ends[0]);
}

static _Noreturn void *wait_on_word(void *unused)
{
    for (;;)
        futex_wait(&word, 0, FOREVER);
}

static void *join_other(void *thread)
{
    return (void *)thread_join(thread ? (int)thread : thread_id(), NULL);
}

// One thread in each kind of trouble.
static void start_crowd(void)
{
    OK(pipe(ends));
    await_sleep(start_thread(read_pipe, NULL), "pipe");
    await_sleep(start_thread(wait_on_word, NULL), "futex");
    await_sleep(start_thread(join_other, (void *)start_thread(spin, NULL)), "join");
}

static void *do_exit(void *status)
{
    exit_with((int)status);
}

static void *do_crash(void *null)
{
    return *(void *volatile *)null;
}

static void *do_overflow(void *depth)
{
    volatile char frame[3000];

    frame[0] = 1;
    return (int)depth < 0 ? NULL : (char *)do_overflow((char *)depth + 1) + frame[0];
}

static __attribute__((noinline)) void leap(void)
{
    volatile char frame[400 * 1024];

    frame[0] = 1;
    exit_with(frame[0]);
}

static void *do_leap(void *unused)
{
    start_thread(wait_on_word, NULL); // its stack is the next one down
    leap();
    return NULL;
}

static void *do_exec(void *unused)
{
    exec("/sh", (char *[]){"sh", "-c", "exit 9", NULL});
    return NULL;
}

static int status_after(void *(*run)(void *), void *argument, bool in_main)
{
    return reap(CHILD({
        start_crowd();
        if (in_main)
            run(argument);
        start_thread(run, argument);
        sleep_forever();
    }));
}

TEST(thread_exit_ends_all)
{
    EQUAL(status_after(do_exit, (void *)7, true), 7);
    EQUAL(status_after(do_exit, (void *)7, false), 7);
    EQUAL(status_after(do_exit, (void *)0, false), 0);
}

TEST(thread_crash_ends_all)
{
    EQUAL(status_after(do_crash, NULL, false), FAULTED);
    EQUAL(status_after(do_overflow, NULL, false), FAULTED);
    EQUAL(status_after(do_leap, NULL, false), FAULTED);
}

TEST(thread_exec_ends_the_others)
{
    EQUAL(status_after(do_exec, NULL, true), 9);
    EQUAL(status_after(do_exec, NULL, false), 9);
    for (int i = 0; i < 10; i++)
        STATUS(reap(CHILD(start_thread(do_exec, NULL); start_thread(do_exec, NULL); do_exec(NULL);
                          sleep_forever())),
               9);
}

TEST(thread_kill_ends_all)
{
    int report[2];

    OK(pipe(report));
    for (int by_thread = 0; by_thread < 2; by_thread++) {
        int thread;
        const int pid = CHILD({
            start_crowd();
            thread = start_thread(spin, NULL);
            write(report[1], &thread, sizeof thread);
            sleep_forever();
        });
        EQUAL(read(report[0], &thread, sizeof thread), sizeof thread);
        EQUAL(info_of(thread).process, pid);
        OK(kill(by_thread ? thread : pid));
        STATUS(reap(pid), KILLED);
        FAILS(kill(thread), ESRCH);
    }
}

static _Noreturn void *multiply(void *unused)
{
    for (;;)
        thread_create(multiply, NULL);
}

TEST(thread_kill_overtakes_creation)
{
    const int pid = CHILD(multiply(NULL));

    while (system_info().processes < 30)
        yield();
    finish_off(pid);
}

static void on_signal(int number)
{
    seen = thread_id();
}

static void *outlive_main(void *unused)
{
    await_sleep(getpid(), "threads");
    OK(sigsend(getpid(), SIGUSR1));
    EQUAL(seen, thread_id());
    put_file("done", "yes");
    return NULL;
}

TEST(thread_outlives_main)
{
    signal(SIGUSR1, on_signal);
    STATUS(reap(CHILD(start_thread(outlive_main, NULL); thread_exit(NULL))), 0);
    CHECK(file_is("done", "yes"));
}

static void *do_fork(void *unused)
{
    const uint32_t before = system_info().processes;
    const int pid = CHILD(exit_with(system_info().processes - before));

    await_sleep(pid, "zombie");
    return (void *)pid;
}

TEST(thread_fork_copies_the_caller)
{
    start_crowd();
    STATUS(reap(result_of(start_thread(do_fork, NULL))), 1);
}

TEST(thread_cannot_join_itself)
{
    EQUAL(result_of(start_thread(join_other, NULL)), -1);
}

static void *read_through_gs(void *mine)
{
    OK(thread_base(&mine));
    for (int i = 0; i < 200; i++) {
        void *found;
        __asm__ volatile("mov %%gs:0, %0" : "=r"(found));
        CHECK(found == mine);
        FAILS((int)mine % 2 ? close(-1) : kill(INT32_MAX), (int)mine % 2 ? EBADF : ESRCH);
        yield();
    }
    return NULL;
}

TEST(thread_has_its_own_base_and_errno)
{
    int threads[4];

    for (int i = 0; i < 4; i++)
        threads[i] = start_thread(read_through_gs, (void *)i);
    for (int i = 0; i < 4; i++)
        result_of(threads[i]);
}

TEST(thread_table_fills_cleanly)
{
    static char stacks[NPROC][256];
    int made = 0;

    while (thread_spawn((void (*)(void))wait_on_word, &stacks[made][240], NULL) > 0)
        made++;
    EQUAL(errno, EAGAIN);
    BETWEEN(made, NPROC - 20, NPROC);
}

static volatile int handled_in;

static void note_thread(int number)
{
    handled_in = thread_id();
}

static void *end_at_once(void *unused)
{
    return NULL;
}

// A new thread looks for signals as it starts, and must leave this one alone.
TEST(thread_leaves_signal_to_main)
{
    OK(signal(SIGUSR1, note_thread));
    const int other = OK(thread_create(end_at_once, NULL));
    OK(sigsend(getpid(), SIGUSR1));
    EQUAL(handled_in, getpid());
    OK(thread_join(other, NULL));
}
