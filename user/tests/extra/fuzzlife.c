// fuzzlife LIVES: gives processes random histories of threads, locks, fork and exec, and checks
// that nothing is carried through a fork or an exec that should not be. Life N has seed N.
#include "lib/hash.h"
#include "test.h"

enum { STEPS = 14 };
enum { LOCK = 3, SILENT_PIPE = 4 }; // descriptors that every life is born with

// What a life takes with it through exec, as numbers among the arguments.
static struct {
    uint32_t random, steps_left, pid, child, holds_lock;
} life;

static volatile bool stop;
static volatile int caught;
static volatile int *volatile page;
static volatile int seen, generation;

static _Noreturn void *live(void *unused);

static uint32_t choose(uint32_t count)
{
    return random_next(&life.random) % count;
}

static void *do_nothing(void *unused)
{
    return NULL;
}

static void *block_in_read(void *unused)
{
    char byte;

    while (read(SILENT_PIPE, &byte, 1) < 0 && errno == EINTR)
        continue;
    die(1, "a read of the silent pipe has ended");
}

// Keeps the page in another CPU's TLB.
static void *watch_page(void *unused)
{
    OK(setaffinity(0, 2));
    while (!stop) {
        const int least = generation;
        BETWEEN(seen = *page, least, INT32_MAX);
    }
    return NULL;
}

static void check_shootdown(void)
{
    const int fd = OK(open("/pages", O_RDONLY)); // page N starts with the number N

    OK(setaffinity(0, 1));
    stop = false;
    seen = -1;
    generation = 0;
    page = (int *)OK((int)mmap(NULL, 1, PROT_READ, MAP_PRIVATE, fd, 0));
    const int watcher = OK(thread_create(watch_page, NULL));
    while (seen != 0)
        yield();
    OK((int)mmap((void *)page, 1, PROT_READ, MAP_PRIVATE | MAP_FIXED, fd, PAGE_BYTES));
    generation = 1;
    while (seen != 1)
        yield();
    stop = true;
    OK(thread_join(watcher, NULL));
    OK(close(fd));
}

static void note_signal(int number)
{
    caught = number;
}

static void check_signal(void)
{
    caught = 0;
    OK(signal(SIGUSR1, note_signal));
    OK(sigsend(thread_id(), SIGUSR1));
    EQUAL(caught, SIGUSR1);
}

static void check_is_alone(void)
{
    static struct procinfo all[NPROC];
    int threads = 0;

    EQUAL(getpid(), life.pid);
    EQUAL(thread_id(), life.pid);
    for (int i = OK(proclist(all, NPROC)); i-- > 0;)
        threads += all[i].process == getpid();
    EQUAL(threads, 1);
    check_shootdown();
}

static void reap_child(void)
{
    if (life.child)
        STATUS(reap(life.child), 7);
    life.child = 0;
    FAILS(wait(), ECHILD);
}

static void toggle_lock(void)
{
    OK(life.holds_lock ? lock_release(LOCK) : lock_acquire(LOCK, FOREVER));
    life.holds_lock = !life.holds_lock;
}

// The life goes on in the child. The parent keeps its threads until then.
static void go_on_in_child(void)
{
    const int child = OK(fork());

    if (child) {
        if (life.holds_lock)
            toggle_lock();
        exit_with(reap(child) != 0);
    }
    life.pid = getpid();
    life.child = life.holds_lock = 0;
    FAILS(wait(), ECHILD);
    FAILS(lock_release(LOCK), EPERM);
    check_is_alone();
}

// The old thread, which may be the main one, either ends or stays.
static void go_on_in_thread(void)
{
    const bool ends = choose(2);

    if (life.holds_lock && !ends) // or else its end must release the lock
        toggle_lock();
    life.holds_lock = false;
    OK(thread_create(live, NULL));
    if (ends)
        thread_exit(NULL);
    sleep_forever();
}

static void go_on_in_new_program(void)
{
    char numbers[5][12];
    char *argv[7] = {"fuzzlife"};

    for (int i = 0; i < 5; i++)
        format_into(argv[1 + i] = numbers[i], sizeof *numbers, "%d", ((int *)&life)[i]);
    OK(exec("/fuzzlife", argv));
}

static void step(void)
{
    switch (choose(10)) {
    case 0:
        OK(thread_join(OK(thread_create(do_nothing, NULL)), NULL));
        break;
    case 1: // it is never joined
        OK(thread_create(choose(2) ? do_nothing : block_in_read, NULL));
        break;
    case 2:
        check_signal();
        break;
    case 3:
        reap_child();
        life.child = CHILD(exit_with(7));
        break;
    case 4:
    case 5:
        toggle_lock();
        break;
    case 6:
        go_on_in_child();
        break;
    case 7:
        go_on_in_thread();
        break;
    default:
        go_on_in_new_program();
    }
}

static void *live(void *unused)
{
    while (life.steps_left-- > 0)
        step();
    reap_child();
    exit_with(0);
}

static void run_life(int seed)
{
    const int pid = CHILD({
        life.random = seed;
        life.steps_left = STEPS;
        life.pid = getpid();
        live(NULL);
    });

    if (reap(pid) != 0)
        die(1, "life %d went wrong", seed);
    OK(lock_acquire(LOCK, 0));
    OK(lock_release(LOCK));
}

int main(int argc, char **argv)
{
    if (argc == 6) {
        for (int i = 0; i < 5; i++)
            CHECK(text_to_int(argv[1 + i], &((int *)&life)[i]));
        check_is_alone();
        STATUS(reap(CHILD(sigsend(getpid(), SIGUSR1))), STATUS_SIGNALLED + SIGUSR1);
        live(NULL);
    }
    if (argc != 2)
        usage("LIVES");
    EQUAL(lock_create(), LOCK);
    OK(pipe((int[2]){0}));
    const int fd = OK(open("/pages", O_CREATE | O_WRONLY));
    OK(lseek(fd, PAGE_BYTES, FROM_START));
    OK(write(fd, &(int){1}, sizeof(int)));

    const int lives = number_argument(argv[1], 1, INT32_MAX), files = system_info().open_files;
    for (int seed = 1; seed <= lives; seed++)
        run_life(seed);
    EQUAL(system_info().open_files, files);
    printf(1, "fuzzlife: OK\n");
    return 0;
}
