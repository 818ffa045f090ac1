// Signal masks, process groups, stopping, and the flags of descriptors.
#include "test.h"

static volatile int handled;
static struct signal_info last;

static void note(int number, struct signal_frame *frame)
{
    handled++;
    last = frame->info;
    signal_resume(frame);
}

static void catch_it(int number)
{
    OK(signal_action(number, &(struct signal_action){.handler = (uintptr_t)note}, NULL));
}

static void change_mask(int how, int number)
{
    OK(signal_mask(how, &(signal_set){SIGNAL_BIT(number)}, NULL));
}

TEST(signal_blocked_ones_merge_or_queue)
{
    for (int number = SIGUSR1; number <= FIRST_QUEUED_SIGNAL;
         number += FIRST_QUEUED_SIGNAL - SIGUSR1) {
        signal_set pending;

        handled = 0;
        catch_it(number);
        change_mask(MASK_ADD, number);
        OK(sigsend(getpid(), number));
        OK(sigsend(getpid(), number));
        OK(signal_pending(&pending));
        CHECK(handled == 0 && pending == SIGNAL_BIT(number));
        change_mask(MASK_REMOVE, number);
        EQUAL(handled, number == SIGUSR1 ? 1 : 2);
    }
}

TEST(signal_can_be_waited_for)
{
    const signal_set wanted = SIGNAL_BIT(SIGCHLD);
    struct signal_info info;

    change_mask(MASK_ADD, SIGCHLD);
    FAILS(signal_wait(&wanted, &info, 0), ETIMEDOUT);
    const int pid = CHILD(exit_with(5));
    OK(signal_wait(&wanted, &info, FOREVER));
    CHECK(info.number == SIGCHLD && info.sender == pid && info.value == 5);
    STATUS(reap(pid), 5);
}

TEST(signal_mask_and_wait_are_one_step)
{
    catch_it(SIGUSR1);
    change_mask(MASK_ADD, SIGUSR1);
    OK(sigsend(getpid(), SIGUSR1));
    FAILS(poll_masked(NULL, 0, FOREVER, &(signal_set){0}), EINTR);
    OK(sigsend(getpid(), SIGUSR1)); // it is blocked again
    CHECK(handled == 1 && last.sender == getpid());
}

static void skip_the_crash(int number, struct signal_frame *frame)
{
    frame->eip += 2;
    note(number, frame);
}

TEST(signal_of_a_crash_can_be_caught)
{
    OK(signal_action(SIGILL, &(struct signal_action){.handler = (uintptr_t)skip_the_crash}, NULL));
    __asm__ volatile("ud2" : : : "memory");
    CHECK(handled == 1 && last.number == SIGILL);
    change_mask(MASK_ADD, SIGILL);
    STATUS(reap(CHILD(__asm__ volatile("ud2"))), STATUS_SIGNALLED + SIGILL);
}

TEST(job_stops_and_continues_as_a_group)
{
    const int first = CHILD(spin_forever()), second = CHILD(sleep_forever());
    int status;

    OK(setpgid(first, 0));
    OK(setpgid(second, first));
    FAILS(setpgid(second, INT32_MAX), EPERM);
    OK(signal_send(TO_GROUP, first, &(struct signal_info){.number = SIGTSTP}));
    for (int i = 0; i < 2; i++) {
        OK(waitpid(-first, &status, WUNTRACED));
        STATUS(status, STATUS_STOPPED + SIGTSTP);
    }
    await_sleep(first, "stopped");
    EQUAL(waitpid(-first, &status, WUNTRACED | WNOHANG), 0); // each is told once
    OK(sigsend(second, SIGCONT));
    EQUAL(waitpid(-1, &status, WCONTINUED), second);
    STATUS(status, STATUS_CONTINUED);
    finish_off(first); // though it is stopped
    finish_off(second);
}

TEST(job_that_has_ended_may_get_the_console)
{
    const int console = OK(open("/console", O_RDONLY)), pid = CHILD(setpgid(0, 0));

    await_sleep(pid, "zombie");
    OK(console_group(console, OK(console_group(console, pid))));
    STATUS(reap(pid), 0);
    FAILS(console_group(console, pid), EPERM);
}

TEST(pipe_need_not_wait)
{
    static char data[PIPE_CAPACITY + 1];
    int ends[2];

    OK(pipe_with(ends, O_NONBLOCK));
    FAILS(read(ends[0], data, 1), EAGAIN);
    EQUAL(write(ends[1], data, sizeof data), PIPE_CAPACITY);
    FAILS(write(ends[1], data, 1), EAGAIN);
}

TEST(exec_closes_marked_descriptors)
{
    put_file("f", "text");
    STATUS(reap(CHILD({
               close(0);
               OK(dup2(OK(open("out", O_WRONLY | O_CREATE)), 1));
               OK(dup2(1, 2));
               close(0);
               EQUAL(open("f", O_RDONLY | O_CLOEXEC), 0);
               exec("/cat", (char *[]){"cat", NULL});
           })),
           1);
    CHECK(!file_is("out", "text"));
}

TEST(file_is_used_at_an_offset)
{
    char text[3] = "";

    put_file("f", "abcd");
    const int fd = OK(open("f", O_RDWR));
    EQUAL(pwrite(fd, "X", 1, 2), 1);
    EQUAL(pread(fd, text, 2, 1), 2);
    CHECK(strcmp(text, "bX") == 0 && lseek(fd, 0, FROM_CURRENT) == 0);
    FAILS(pread(fd, text, 1, -1), EINVAL);
}
