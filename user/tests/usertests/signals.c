// Signals.
#include "test.h"

static volatile int caught[NSIG];

static void count(int number)
{
    caught[number]++;
}

TEST(signal_defaults_kill)
{
    static const int signals[] = {SIGINT, SIGTERM, SIGKILL, SIGALRM, SIGUSR1};

    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        const int pid = CHILD(sleep_forever());
        OK(sigsend(pid, signals[i]));
        STATUS(reap(pid), STATUS_SIGNALLED + signals[i]);
    }
}

TEST(signal_catch_and_ignore)
{
    OK(signal(SIGUSR1, count));
    OK(signal(SIGTERM, SIG_IGN));
    EQUAL(sigsend(getpid(), SIGUSR1), 0);
    EQUAL(sigsend(getpid(), SIGTERM), 0);
    EQUAL(sigsend(getpid(), SIGUSR1), 0);
    CHECK(caught[SIGUSR1] == 2 && caught[SIGTERM] == 0);
    FAILS(signal(SIGKILL, SIG_IGN), EINVAL);
    FAILS(signal(NSIG, count), EINVAL);
    FAILS(signal(-1, count), EINVAL);
    FAILS(sigsend(getpid(), 0), EINVAL);
    FAILS(sigsend(getpid(), NSIG), EINVAL);
}

static void interrupt(int pid, const char *waits_on)
{
    await_sleep(pid, waits_on);
    OK(sigsend(pid, SIGUSR1));
    STATUS(reap(pid), 0);
}

TEST(signal_interrupts_waits)
{
    static char lots[PIPE_CAPACITY + 100];
    const int lock = OK(lock_create());
    int ends[2];

    OK(signal(SIGUSR1, count));
    OK(pipe(ends));
    OK(lock_acquire(lock, 0));
    interrupt(CHILD(FAILS(read(ends[0], lots, 1), EINTR); EQUAL(caught[SIGUSR1], 1)), "pipe");
    interrupt(CHILD(EQUAL(write(ends[1], lots, sizeof lots), PIPE_CAPACITY)), "pipe");
    interrupt(CHILD(FAILS(sleep(INT32_MAX), EINTR)), "timer");
    interrupt(CHILD(FAILS(sem_down(sem_create(0), FOREVER), EINTR)), "semaphore");
    interrupt(CHILD(FAILS(lock_acquire(lock, FOREVER), EINTR)), "lock");
    interrupt(CHILD(FAILS(poll(NULL, 0, FOREVER), EINTR)), "poll");
    interrupt(CHILD(CHILD(sleep_forever()); FAILS(wait(), EINTR)), "child");
}

TEST(signal_spares_disk_waits)
{
    static char data[20000];
    const int fd = OK(open("f", O_CREATE | O_WRONLY)), self = getpid();

    OK(signal(SIGUSR1, count));
    const int pest = CHILD(while (sigsend(self, SIGUSR1) == 0) yield());
    for (int i = 0; i < 10 || caught[SIGUSR1] < 3; i++) {
        EQUAL(write(fd, data, sizeof data), sizeof data);
        OK(lseek(fd, 0, FROM_START));
    }
    OK(signal(SIGUSR1, SIG_IGN));
    finish_off(pest);
}

TEST(signal_alarm)
{
    OK(signal(SIGALRM, count));
    EQUAL(alarm(100000), 0);
    BETWEEN(alarm(0), 90000, 100000);
    FAILS(alarm(-1), EINVAL);
    EQUAL(alarm(2), 0);
    while (!caught[SIGALRM])
        continue;
    EQUAL(alarm(0), 0);
}

static void clobber(int number)
{
    __asm__ volatile("fninit; pxor %%xmm2, %%xmm2; xor %%ecx, %%ecx" : : : "ecx");
    caught[number]++;
}

TEST(signal_keeps_registers)
{
    int value = 1234, from_sse = 0, from_x87 = 0;

    OK(signal(SIGALRM, clobber));
    __asm__ volatile("movd %0, %%xmm2; fildl %0" : : "m"(value));
    OK(alarm(2));
    __asm__ volatile("1: cmpl $0, %1; je 1b" : "+c"(value) : "m"(caught[SIGALRM]));
    __asm__ volatile("movd %%xmm2, %0; fistpl %1" : "=m"(from_sse), "=m"(from_x87));
    CHECK(value == 1234 && from_sse == 1234 && from_x87 == 1234);
}

static void send_again(int number)
{
    if (caught[number]++ == 0) {
        OK(sigsend(getpid(), number));
        EQUAL(caught[number], 1);
    }
}

TEST(signal_handlers_do_not_nest)
{
    OK(signal(SIGUSR1, send_again));
    OK(sigsend(getpid(), SIGUSR1));
    EQUAL(caught[SIGUSR1], 2);
}

// Fills the stack above its own frame with kernel selectors and flags, and returns.
static void forge(int number)
{
    volatile uint32_t *above = (uint32_t *)__builtin_frame_address(0) + 2;

    for (int i = 0; i < 4; i++)
        above[i] = i % 2 ? 0x08 : 0x3202;
}

TEST(signal_forgery_gains_nothing)
{
    uint32_t flags, code_segment;

    FAILS(sigreturn(), EINVAL);
    OK(signal(SIGUSR1, forge));
    OK(sigsend(getpid(), SIGUSR1));
    __asm__ volatile("pushf; pop %0; mov %%cs, %1" : "=r"(flags), "=r"(code_segment));
    CHECK((flags & 0x3200) == 0x200 && (code_segment & 3) == 3);
    STATUS(reap(CHILD(signal(SIGINT, (handler_fn *)0x80100000); sigsend(getpid(), SIGINT))),
           FAULTED);

    int status = 0; // of a process that would have its handler's frame written into the kernel
    OK(signal(SIGTERM, count));
    const int pid = CHILD(__asm__ volatile("mov $0x80200000, %esp; 1: jmp 1b"));
    while (OK(waitpid(pid, &status, WNOHANG)) == 0 && sigsend(pid, SIGTERM) == 0)
        sleep(1);
    STATUS(status, FAULTED);
}

TEST(signal_exec_forgets_handlers)
{
    OK(signal(SIGUSR1, count));
    OK(signal(SIGTERM, SIG_IGN));
    const int pid = CHILD(exec("/sleep", (char *[]){"sleep", "1000", NULL}));

    await_sleep(pid, "timer");
    OK(sigsend(pid, SIGTERM));
    OK(sigsend(pid, SIGUSR1));
    STATUS(reap(pid), STATUS_SIGNALLED + SIGUSR1);
}
