// The part of `make bench` that is about Baton alone: how costs grow, and how much memory is
// used. Prints "scaling NAME NUMBER" lines; times are in nanoseconds.
#include "test.h"

enum { MIB = 1 << 20, SLEEPERS = 200, BUDGET_US = 200000 };

static char block[65536];
static int there[2], back[2];

static void report(const char *name, uint64_t value)
{
    printf(1, "scaling %s %llu\n", name, value);
}

static uint64_t time_of(void (*operation)(int size), int size)
{
    operation(size);
    const uint64_t start = now_us();
    uint64_t count = 0;

    do {
        operation(size);
        count++;
    } while (now_us() - start < BUDGET_US);
    return (now_us() - start) * 1000 / count;
}

static void ping_pong(int trips)
{
    for (int i = 0; i < trips; i++) {
        send_byte(there[1], 0);
        receive_byte(back[0]);
    }
}

static void fork_and_wait(int times)
{
    for (int i = 0; i < times; i++)
        reap(CHILD());
}

static void use_file(int bytes)
{
    const int fd = OK(open("scaling.tmp", O_CREATE | O_RDWR));

    for (int done = 0; done < bytes; done += sizeof block)
        OK(write(fd, block, sizeof block));
    OK(lseek(fd, 0, FROM_START));
    while (OK(read(fd, block, sizeof block)) > 0)
        continue;
    close(fd);
    OK(unlink("scaling.tmp"));
}

static void use_heap(int bytes)
{
    volatile char *heap = sbrk(bytes);

    CHECK(heap != (char *)-1);
    for (int i = 0; i < bytes; i += PAGE_BYTES)
        heap[i] = 1;
    sbrk(-bytes);
}

static void use_directory(int files)
{
    char name[32];

    OK(mkdir("scaling.dir"));
    for (int i = 0; i < files; i++) {
        format_into(name, sizeof name, "scaling.dir/%d", i);
        close(OK(open(name, O_CREATE)));
    }
    remove_tree("scaling.dir");
}

static const char *long_name(int number)
{
    static char name[64];

    format_into(name, sizeof name, "scaling.dir/results_of_the_experiment_%05d.txt", number);
    return name;
}

static void look_up(int number)
{
    pathinfo(long_name(number), &(struct fileinfo){0});
}

static void add_and_remove(int number)
{
    OK(link("/README", long_name(number)));
    OK(unlink(long_name(number)));
}

// A name that is missing takes one scan of the directory.
static void measure_long_names(void)
{
    enum { NAMES = 5000 };

    OK(mkdir("scaling.dir"));
    report("names-none", time_of(add_and_remove, NAMES));
    for (int i = 0; i < NAMES; i++)
        OK(link("/README", long_name(i)));
    report("names-scan", time_of(look_up, NAMES));
    report("names-many", time_of(add_and_remove, NAMES));
    remove_tree("scaling.dir");
}

static void compute_twice(int steps)
{
    for (int job = 0; job < 2; job++)
        CHILD(for (volatile int i = 0; i < steps; i++) continue);
    while (wait() > 0)
        continue;
}

static void measure_crowd(void)
{
    int sleepers[SLEEPERS];

    OK(pipe(there));
    OK(pipe(back));
    const int echo = CHILD(for (;;) send_byte(back[1], receive_byte(there[0])));
    report("pingpong-alone", time_of(ping_pong, 100));
    report("fork-alone", time_of(fork_and_wait, 10));

    const uint32_t free_pages = system_info().free_pages;
    for (int i = 0; i < SLEEPERS; i++)
        await_sleep(sleepers[i] = CHILD(exec("/sleep", (char *[]){"sleep", "9999", NULL})),
                    "timer");
    report("process-bytes", (free_pages - system_info().free_pages) * PAGE_BYTES / SLEEPERS);
    report("pingpong-crowded", time_of(ping_pong, 100));
    report("fork-crowded", time_of(fork_and_wait, 10));
    for (int i = 0; i < SLEEPERS; i++)
        finish_off(sleepers[i]);
    finish_off(echo);
}

// With any argument, it only says what needs no timing.
int main(int argc, char **argv)
{
    const struct sysinfo system = system_info();

    report("held-bytes",
           (system.total_pages - system.free_pages - system.cache_pages) * PAGE_BYTES);
    report("cycles-per-ms", system.cycles_per_ms);
    if (argc > 1)
        return 0;
    measure_crowd();
    report("file-small", time_of(use_file, MIB));
    report("file-large", time_of(use_file, 10 * MIB));
    report("heap-small", time_of(use_heap, 4 * MIB));
    report("heap-large", time_of(use_heap, 40 * MIB));
    report("directory-small", time_of(use_directory, 100));
    report("directory-large", time_of(use_directory, 1000));
    measure_long_names();
    report("two-jobs", time_of(compute_twice, 100000000));
    return 0;
}
