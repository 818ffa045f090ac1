// What the labs' tests share. A student's kernel may never wake a process, so every wait here has
// a limit, and says what it saw. The limits are in ticks: run with a SEED, which counts those in
// instructions. `who` names the process in a message.
#pragma once

#include "test.h"

#define EXPECT(condition, ...) ((condition) ? (void)0 : test_fail(__FILE__, __LINE__, __VA_ARGS__))

// The process must go to sleep, and then not wake by itself. Gives its pid.
#define ASLEEP(pid, who) expect_asleep(__FILE__, __LINE__, pid, who)
// The child must end with that status, at once or within so many ticks.
#define ENDS(pid, status, who) ENDS_WITHIN(PROMPT_TICKS, pid, status, who)
#define ENDS_WITHIN(ticks, pid, status, who) expect_end(__FILE__, __LINE__, ticks, pid, status, who)

// Makes a system call that the student adds, by number, so that the tests build before it exists.
#define NEW_CALL(number, first, second, third) \
    new_call(__FILE__, __LINE__, number, (uint32_t)(first), (uint32_t)(second), (uint32_t)(third))
// The call must fail with that error. `why` says what is wrong with it.
#define REFUSED(call, error, why) expect_refusal(__FILE__, __LINE__, call, error, #error, why)

enum { PROMPT_TICKS = 3, QUIET_TICKS = 5 };

static inline bool is_in_state(int pid, const char *state)
{
    return strcmp(info_of(pid).state, state) == 0;
}

static inline bool reaches_state(int pid, const char *state, int ticks)
{
    for (; ticks > 0 && !is_in_state(pid, state); ticks--)
        OK(sleep(1));
    return is_in_state(pid, state);
}

static inline int expect_asleep(const char *file, int line, int pid, const char *who)
{
    OK(sleep(2));
    const uint32_t before = info_of(pid).usage.wakeups;
    OK(sleep(QUIET_TICKS));
    const struct procinfo after = info_of(pid);

    if (after.usage.wakeups != before)
        test_fail(file, line, "%s woke %u times in %d ticks, when nothing had changed", who,
                  after.usage.wakeups - before, QUIET_TICKS);
    if (strcmp(after.state, "sleeping") != 0)
        test_fail(file, line, "%s should be asleep, but %s", who,
                  strcmp(after.state, "zombie") == 0 ? "has gone on and ended" : "keeps running");
    return pid;
}

static inline void expect_end(const char *file, int line, int ticks, int pid, int status,
                              const char *who)
{
    if (!reaches_state(pid, "zombie", ticks))
        test_fail(file, line, "%s is still %s after %d ticks", who, info_of(pid).state, ticks);
    test_status(file, line, who, reap(pid), status);
}

static inline int new_call(const char *file, int line, int number, uint32_t first, uint32_t second,
                           uint32_t third)
{
    const int result = call_by_number(number, first, second, third);

    if (result < 0 && errno == ENOSYS)
        test_fail(file, line, "there is no system call %d yet; add it to abi/syscalls.h", number);
    return result;
}

static inline void expect_refusal(const char *file, int line, int result, int error,
                                  const char *name, const char *why)
{
    if (result != -1 || errno != error)
        test_fail(file, line,
                  "%s, so the call should fail with %s (%d), but it gave %d with errno %d; "
                  "the lab's text lists the errors",
                  why, name, error, result, result < 0 ? errno : 0);
}

static inline int free_pages(void)
{
    return system_info().free_pages;
}

// Takes all that sbrk will give, which leaves only the reserve.
static inline void use_up_heap(void)
{
    for (int bytes = 1 << 24; bytes >= PAGE_BYTES; bytes /= 2)
        while (sbrk(bytes) != (char *)-1)
            continue;
}

// Has the kernel write to a word while no page at all is free. Gives the error, or 0.
static inline int write_with_no_memory(volatile void *word)
{
    enum { BALLAST_BYTES = 256 * PAGE_BYTES };
    char *ballast = (char *)OK(
        (int)mmap(NULL, BALLAST_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    volatile char stack[2 * PAGE_BYTES];

    // A fault of our own would be fatal. So we write our stack now, and the kernel takes the rest.
    for (int i = -2 * PAGE_BYTES; i < (int)sizeof stack; i += PAGE_BYTES / 2)
        *(volatile char *)((uintptr_t)stack + i) = 0;
    use_up_heap();
    for (char *page = ballast; clock_read((uint64_t *)page) == 0;)
        page += PAGE_BYTES;
    EQUAL(free_pages(), 0);
    const int error = clock_read((uint64_t *)word) < 0 ? errno : 0;
    OK(munmap(ballast, BALLAST_BYTES));
    return error;
}

// Uses about 8 microseconds of a seeded machine's time, and very little of the host's.
static inline void burn(void)
{
    __asm__ volatile(".fill 1000, 1, 0x90");
}

static inline _Noreturn void burn_forever(void)
{
    for (;;)
        burn();
}

// A handler, so that a signal is caught.
static inline void do_nothing(int number)
{
}
