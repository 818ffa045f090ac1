// On the test kernel: fails each page allocation of an operation in turn.
#include "test.h"
#include "tests/kernel/testcalls.h"

enum { SURVIVED = 3, SPAN = 5 << 20 }; // more than one page table's worth

static int arm(int n)
{
    return OK(mknod("fail_allocation", MISTAKE_MAJOR, n));
}

static bool may_recover; // by giving up mapped pages, and trying again

// `operation` returns -1 with ENOMEM, or is killed at a fault, until it gets all that it needs.
static void fail_each(int (*operation)(void), int at_least)
{
    const uint32_t free_pages = system_info().free_pages;

    for (int n = 1;; n++) {
        const int status = reap(CHILD({
            char *const end = sbrk(0);
            arm(n);
            const int result = operation();
            if (arm(0) > 0)
                exit_with(result < 0);
            if (result >= 0 && may_recover)
                exit_with(SURVIVED);
            FAILS(result, ENOMEM);
            CHECK(sbrk(0) == end);
            STATUS(reap(CHILD(OK(operation()))), 0); // and it is none the worse
            exit_with(SURVIVED);
        }));

        EQUAL(system_info().free_pages, free_pages);
        if (status == 0) {
            BETWEEN(n - 1, at_least, INT32_MAX);
            return;
        }
        CHECK(status == SURVIVED || status == FAULTED);
    }
}

static int do_fork(void)
{
    const int pid = fork();

    if (pid == 0)
        exit();
    return pid < 0 ? -1 : wait();
}

static int do_exec(void)
{
    return exec("/true", (char *[]){"true", NULL});
}

static int do_pipe(void)
{
    int ends[2];

    return pipe(ends);
}

static int do_sbrk(void)
{
    return sbrk(SPAN) == (char *)-1 ? -1 : 0;
}

static int do_semaphore(void)
{
    return sem_create(0);
}

static char shared[4 * PAGE_BYTES];

static int do_faults(void)
{
    volatile char deep[SPAN];

    deep[0] = 1;
    memset(shared, deep[0], sizeof shared);
    return 0;
}

static int do_kernel_faults(void)
{
    const int fd = OK(open("/sh", O_RDONLY)), result = read(fd, shared, sizeof shared);

    close(fd);
    return result;
}

static void *do_nothing(void *unused)
{
    return NULL;
}

static int do_thread(void)
{
    const int thread = thread_create(do_nothing, NULL);

    return thread < 0 ? -1 : thread_join(thread, NULL);
}

static int sharing, source;

// The touches are the kernel's, so that they can fail.
static int do_mapping(void)
{
    const int fd = OK(open("/sh", O_RDONLY));
    char *memory = mmap(NULL, sizeof shared, PROT_READ | PROT_WRITE, sharing, source, 0);
    int result = memory == MAP_FAILED ? -1 : futex_wait((int *)&memory[PAGE_BYTES], -1, 0);

    if (result >= 0 && (result = read(fd, memory, sizeof shared)) >= 0)
        result = msync(memory, sizeof shared, MS_SYNC);
    close(fd);
    return result;
}

TEST(thread)
{
    fail_each(do_thread, 2);
}

TEST(mapping)
{
    may_recover = true;
    source = OK(open("f", O_CREATE | O_RDWR));
    OK(ftruncate(source, sizeof shared));
    for (int i = 0; i < 4; i++) {
        sharing = (i % 2 ? MAP_SHARED : MAP_PRIVATE) | (i / 2 ? MAP_ANONYMOUS : 0);
        fail_each(do_mapping, 5);
    }
}

TEST(fork)
{
    sbrk(SPAN);
    fail_each(do_fork, 4);
}

TEST(exec)
{
    fail_each(do_exec, 5);
}

TEST(pipe)
{
    fail_each(do_pipe, 17);
}

TEST(sbrk)
{
    fail_each(do_sbrk, SPAN / PAGE_BYTES);
}

TEST(semaphore)
{
    fail_each(do_semaphore, 1);
}

TEST(faults)
{
    memset(shared, 1, sizeof shared);
    fail_each(do_faults, 6);
}

TEST(kernel_faults)
{
    memset(shared, 1, sizeof shared);
    fail_each(do_kernel_faults, 3);
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}
