// What tests are written with; see test.h.
#include "user/include/test.h"

void test_range(const char *file, int line, const char *text, int64_t value, int64_t least,
                int64_t most)
{
    if (least == most && value != least)
        test_fail(file, line, "%s is %lld, not %lld", text, value, least);
    if (value < least || value > most)
        test_fail(file, line, "%s is %lld, not from %lld to %lld", text, value, least, most);
}

struct status_text status_text(int status)
{
    static const char *const signals[] = {
        [SIGINT] = "SIGINT (Ctrl-C)",
        [SIGILL] = "SIGILL (an illegal instruction)",
        [SIGBUS] = "SIGBUS (a mapped page that its file cannot supply)",
        [SIGFPE] = "SIGFPE (a division by zero)",
        [SIGKILL] = "SIGKILL (a kill)",
        [SIGSEGV] = "SIGSEGV (a bad address, or no memory for a page)",
    };
    const size_t number = status - STATUS_SIGNALLED;
    struct status_text words;

    if (status < STATUS_SIGNALLED)
        format_into(words.text, sizeof words.text, "exited with status %d", status);
    else if (number < COUNT_OF(signals) && signals[number])
        format_into(words.text, sizeof words.text, "was killed by %s", signals[number]);
    else
        format_into(words.text, sizeof words.text, "was killed by signal %d", (int)number);
    return words;
}

void test_status(const char *file, int line, const char *who, int status, int expected)
{
    if (status != expected)
        test_fail(file, line, "%s %s%s; expected: it %s", who, status_text(status).text,
                  status == 1 ? ", as after a failure above" : "", status_text(expected).text);
}

int test_ok(const char *file, int line, const char *text, int result)
{
    if (result < 0)
        test_fail(file, line, "%s failed: %s", text, error_text(errno));
    return result;
}

void test_error(const char *file, int line, const char *text, int result, int error)
{
    if (result != -1 || errno != error)
        test_fail(file, line, "%s gave %d (%s), not -1 (%s)", text, result,
                  result == -1 ? error_text(errno) : "no error", error_text(error));
}

int reap(int pid)
{
    int status;

    EQUAL(waitpid(pid, &status, 0), pid);
    return status;
}

void finish_off(int pid)
{
    OK(kill(pid));
    STATUS(reap(pid), KILLED);
}

void await_sleep(int pid, const char *name)
{
    for (int tries = 0;; tries++) {
        const struct procinfo info = info_of(pid);
        if (strcmp(info.waits_on, name) == 0 || strcmp(info.state, name) == 0)
            return;
        CHECK(strcmp(info.state, "zombie") != 0);
        OK(tries < 3 ? yield() : sleep(1));
    }
}

void sleep_forever(void)
{
    for (;;)
        sleep(INT32_MAX);
}

void spin_forever(void)
{
    for (;;)
        for (volatile int i = 0; i < 1000; i++)
            continue;
}

struct procinfo info_of(int pid)
{
    struct procinfo info;

    OK(procinfo(pid, &info));
    return info;
}

struct sysinfo system_info(void)
{
    struct sysinfo info;

    OK(sysinfo(&info));
    return info;
}

struct diskinfo disk_info(void)
{
    struct diskinfo info;

    OK(diskinfo(&info));
    return info;
}

void put_file(const char *path, const char *text)
{
    const int fd = OK(open(path, O_WRONLY | O_CREATE | O_TRUNC));

    EQUAL(write(fd, text, strlen(text)), strlen(text));
    OK(close(fd));
}

bool file_is(const char *path, const char *text)
{
    char found[256];
    const int fd = OK(open(path, O_RDONLY));
    const size_t length = OK(read(fd, found, sizeof found));

    OK(close(fd));
    return length == strlen(text) && memcmp(found, text, length) == 0;
}

void send_byte(int fd, char byte)
{
    EQUAL(write(fd, &byte, 1), 1);
}

char receive_byte(int fd)
{
    char byte;

    EQUAL(read(fd, &byte, 1), 1);
    return byte;
}
