// Runs tests; see test.h. A leak is any difference in the system's totals from before a test to
// after it, so other programs should be idle meanwhile.
#include "user/include/test.h"

enum { LIMIT_TICKS = 12000, SETTLE_TICKS = 50, DYING_TICKS = 500, TESTS_MAX = 512 };
enum { SKIPPED = 77 }; // as an exit status

extern const struct test baton_tests_start[], baton_tests_end[];

static const char scratch[] = "/test.tmp";
static const char *current = "harness";
static struct procinfo processes[NPROC];

void test_fail(const char *file, int line, const char *format, ...)
{
    char text[400];
    struct sink sink = {.buffer = text, .size = sizeof text};
    va_list args;

    va_start(args, format);
    vformat(&sink, format, args);
    va_end(args);
    printf(2, "  %s:%d: %.*s\n", file, line, (int)sink.used, text);
    exit_with(1);
}

void test_skip(const char *reason)
{
    printf(1, "skip %s: %s\n", current, reason);
    exit_with(SKIPPED);
}

// Lets others finish what they are doing, such as init collecting orphans.
static void settle(int newest_old_pid)
{
    for (int waited = 0, busy = 1; busy && waited < DYING_TICKS; waited++) {
        const int count = proclist(processes, NPROC);

        busy = 0;
        for (const struct procinfo *p = processes; p < &processes[count]; p++) {
            const bool idle = *p->waits_on && strcmp(p->waits_on, "disk") != 0;
            if (p->pid >= newest_old_pid && p->parent == 1) { // left behind by the test
                kill(p->pid);
                busy++; // even if it has gone since, for its children are now orphans
            } else {
                busy += !idle && p->pid != getpid() && waited < SETTLE_TICKS;
            }
        }
        if (busy)
            sleep(1);
    }
}

struct totals {
    int count[5];
};

static struct totals in_use(void)
{
    const struct diskinfo disk = disk_info();
    const struct sysinfo system = system_info();

    return (struct totals){{-system.free_pages, -disk.free_blocks, -disk.free_inodes,
                            system.processes, system.open_files}};
}

static void on_alarm(int number)
{
}

// Returns its status, or -1 if it ran out of time.
static int run_in_child(const struct test *test)
{
    int status = -1;
    const int pid = CHILD({
        signal(SIGALRM, SIG_DFL);
        OK(chdir(scratch));
        test->run();
    });

    alarm(LIMIT_TICKS);
    if (waitpid(pid, &status, 0) < 0) {
        for (int i = 0, count = proclist(processes, NPROC); i < count; i++)
            if (processes[i].pid >= pid)
                printf(2, "  pid %d is %s%s%s\n", processes[i].pid, processes[i].state,
                       *processes[i].waits_on ? " on " : "", processes[i].waits_on);
        kill(pid);
        waitpid(pid, NULL, 0);
        status = -1;
    }
    alarm(0);
    settle(pid);
    return status;
}

static bool run_one(const struct test *test)
{
    static const char *const kinds[] = {"pages", "blocks", "inodes", "processes", "open files"};

    current = test->name;
    settle(INT32_MAX);
    const struct totals before = in_use();
    OK(mkdir(scratch));
    const int status = run_in_child(test);
    remove_tree(scratch);
    const struct totals after = in_use();

    if (status != 0 && status != SKIPPED) {
        if (status < 0)
            printf(1, "FAIL %s: out of time\n", current);
        else
            printf(1, "FAIL %s: the test %s\n", current, status_text(status).text);
        return false;
    }
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (after.count[i] != before.count[i]) {
            printf(1, "FAIL %s: leaked %d %s\n", current, after.count[i] - before.count[i],
                   kinds[i]);
            return false;
        }
    }
    if (status == 0)
        printf(1, "ok   %s\n", current);
    return true;
}

static bool is_named(const struct test *test, const char *name)
{
    const char *star = strchr(name, '*');

    return strncmp(test->name, name, star ? (size_t)(star - name) : SIZE_MAX) == 0;
}

static int by_name(const void *a, const void *b)
{
    return strcmp(((const struct test *)a)->name, ((const struct test *)b)->name);
}

// Grows our stack, and the root directory, now: later it would look like a leak.
static __attribute__((noinline)) void warm_up(void)
{
    volatile char stack[16 * PAGE_BYTES];

    for (size_t i = 0; i < sizeof stack; i += PAGE_BYTES / 2)
        stack[i] = 0;
    if (!is_directory(scratch)) // it is, after a run that was cut short
        OK(mkdir(scratch));
    remove_tree(scratch);
}

int run_tests(int argc, char **argv)
{
    static struct test tests[TESTS_MAX];
    const bool listing = argc == 2 && strcmp(argv[1], "-l") == 0;
    const int count = MIN(baton_tests_end - baton_tests_start, TESTS_MAX);
    bool chosen[TESTS_MAX] = {0};
    int failures = 0;

    memcpy(tests, baton_tests_start, count * sizeof *tests);
    sort(tests, count, sizeof *tests, by_name);
    for (int i = 0; i < count && listing; i++)
        outputf("%s\n", tests[i].name);
    if (listing)
        return 0;
    for (int arg = 1; arg < argc; arg++) {
        bool known = false;
        for (int i = 0; i < count; i++)
            if (is_named(&tests[i], argv[arg]))
                known = chosen[i] = true;
        if (!known)
            die(2, "%s: no such test; -l lists them", argv[arg]);
    }

    signal(SIGALRM, on_alarm);
    warm_up();
    for (int i = 0; i < count; i++)
        if (argc == 1 || chosen[i])
            failures += !run_one(&tests[i]);
    if (failures)
        printf(1, "%d TEST%s FAILED\n", failures, failures == 1 ? "" : "S");
    else
        printf(1, "ALL TESTS PASSED\n");
    return failures != 0;
}
