// Tests that run inside the machine. A program defines some with TEST, and its main calls
// run_tests. Each runs in its own process and an empty directory, and must leak nothing.
#pragma once

#include "baton.h"

struct test {
    const char *name;
    void (*run)(void);
};

// user/lib/user.ld gathers these records into one array.
#define TEST(name)                                                       \
    static void test_##name(void);                                       \
    static const struct test listed_##name                               \
        __attribute__((used, section(".tests"))) = {#name, test_##name}; \
    static void test_##name(void)

// Arguments: -l to list the tests, or the names to run. A name may end in '*'.
int run_tests(int argc, char **argv);

PRINTF_LIKE(3) _Noreturn void test_fail(const char *file, int line, const char *format, ...);
_Noreturn void test_skip(const char *reason);
void test_range(const char *file, int line, const char *text, int64_t value, int64_t least,
                int64_t most);
void test_error(const char *file, int line, const char *text, int result, int error);

#define CHECK(condition) \
    ((condition) ? (void)0 : test_fail(__FILE__, __LINE__, "%s is false", #condition))
#define BETWEEN(value, least, most) test_range(__FILE__, __LINE__, #value, value, least, most)
#define EQUAL(value, expected)                                               \
    ({                                                                       \
        const int64_t expected_ = (expected);                                \
        test_range(__FILE__, __LINE__, #value, value, expected_, expected_); \
    })
// A status from wait must be that one. A failure gives both in words.
#define STATUS(status, expected) test_status(__FILE__, __LINE__, "a child", status, expected)
void test_status(const char *file, int line, const char *who, int status, int expected);
struct status_text {
    char text[80]; // such as "was killed by SIGSEGV (a bad address)"
};
struct status_text status_text(int status);
// The call must not fail. Gives its result.
#define OK(call) test_ok(__FILE__, __LINE__, #call, call)
int test_ok(const char *file, int line, const char *text, int result);
// The call must give -1, for that reason.
#define FAILS(call, error) test_error(__FILE__, __LINE__, #call, (int)(call), error)

// Runs statements in a new process, and gives its pid.
#define CHILD(...)                   \
    ({                               \
        const int pid_ = OK(fork()); \
        if (pid_ == 0) {             \
            __VA_ARGS__;             \
            exit();                  \
        }                            \
        pid_;                        \
    })

enum { FAULTED = STATUS_SIGNALLED + SIGSEGV, KILLED = STATUS_SIGNALLED + SIGKILL };
enum { FILE_FAULTED = STATUS_SIGNALLED + SIGBUS }; // a mapped file could not supply a page

// Makes a system call that may have no stub.
static inline int call_by_number(int number, uint32_t first, uint32_t second, uint32_t third)
{
    __asm__ volatile("push %3; push %2; push %1; push $0; int $0x40; add $16, %%esp"
                     : "+a"(number)
                     : "r"(first), "r"(second), "r"(third)
                     : "memory");
    return number;
}

// Waits for a child, and returns its status.
int reap(int pid);
// Kills a child, which must still have been alive, and waits for it.
void finish_off(int pid);
// Waits until a process is asleep on the named thing, or is in the named state.
void await_sleep(int pid, const char *name);
_Noreturn void sleep_forever(void);
_Noreturn void spin_forever(void);

struct procinfo info_of(int pid);
struct sysinfo system_info(void);
struct diskinfo disk_info(void);

void put_file(const char *path, const char *text);
// Whether the file has exactly that text.
bool file_is(const char *path, const char *text);

// Each moves one byte.
void send_byte(int fd, char byte);
char receive_byte(int fd);
