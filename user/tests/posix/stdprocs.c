// Processes, signals and time.
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "show.h"

static const char *self;
static volatile sig_atomic_t caught;

static void note(int number)
{
    const int old_errno = errno; // NOLINT(bugprone-signal-handler): POSIX allows it

    caught = number;
    close(-1); // whose failure must not be taken for that of the call that was interrupted
    errno = old_errno;
}

static void show_end(void (*body)(void))
{
    int status;

    fflush(stdout);
    const pid_t pid = fork();
    if (pid == 0) {
        body();
        exit(200);
    }
    SHOW(wait(&status) == pid);
    if (WIFEXITED(status))
        printf("exited with %d\n", WEXITSTATUS(status));
    if (WIFSIGNALED(status))
        printf("ended by %s\n", WTERMSIG(status) == SIGUSR1 ? "SIGUSR1" : "another signal");
}

static void return_at_once(void)
{
    printf("exit flushes this; ");
}

static void signal_self(void)
{
    kill(getpid(), SIGUSR1);
}

static void run_with_environment(void)
{
    execle(self, self, "child", NULL, (char *[]){"COLOUR=red", NULL});
}

static void run_with_own_environment(void)
{
    setenv("COLOUR", "blue", 1);
    execvp(self, (char *[]){"x", "child", NULL});
}

static void processes(void)
{
    show_end(return_at_once);
    show_end(signal_self);
    show_end(run_with_environment);
    show_end(run_with_own_environment);
    SHOW(wait(NULL));
    SHOW(execlp("no-such-thing", "x", NULL));
    SHOW(WEXITSTATUS(system("echo from the shell && false"))); // NOLINT(cert-env33-c)
    SHOW(getenv("NO_SUCH_THING"));
}

static void pipes_and_signals(void)
{
    char text[8] = "";
    int fds[2], status;

    SHOW(pipe(fds));
    const pid_t pid = fork();
    if (pid == 0) {
        dup2(fds[1], STDOUT_FILENO);
        printf("piped");
        fflush(stdout);
        pause();
    }
    SHOW(read(fds[0], text, sizeof text) == 5 && strcmp(text, "piped") == 0);
    SHOW(lseek(fds[0], 0, SEEK_SET));
    SHOW(waitpid(pid, &status, WNOHANG));
    SHOW(kill(pid, SIGTERM) == 0 && waitpid(pid, &status, 0) == pid && WTERMSIG(status) == SIGTERM);
    SHOW(kill(pid, 0));

    SHOW(signal(SIGUSR2, note) == SIG_DFL && raise(SIGUSR2) == 0 && caught == SIGUSR2);
    SHOW(signal(SIGKILL, note));
    signal(SIGPIPE, note);
    SHOW(close(fds[0]) + write(fds[1], "x", 1));
    SHOW(caught == SIGPIPE);
}

// The child keeps on signalling, since the first may come before the read.
static void interruptions(void)
{
    int fds[2];
    char byte;

    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = note}, NULL);
    pipe(fds);
    const pid_t pid = fork();
    while (pid == 0 && kill(getppid(), SIGUSR1) == 0)
        usleep(10000);
    const int result = (int)read(fds[0], &byte, 1), error = errno;
    signal(SIGUSR1, SIG_IGN);
    printf("read = %d %s\n", result, error_name(error));
    SHOW(kill(pid, SIGKILL) == 0 && wait(NULL) == pid);
}

static long long monotonic_us(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

static void clocks(void)
{
    const time_t day = 86400 * 366, before = time(NULL);
    const long long start = monotonic_us();
    const clock_t used = clock();
    struct timeval now;
    char text[40];

    SHOW(usleep(15000) + nanosleep(&(struct timespec){0, 15000000}, NULL) + sleep(0));
    SHOW(monotonic_us() - start >= 30000);
    SHOW(nanosleep(&(struct timespec){0, 1000000000}, NULL));
    SHOW(gettimeofday(&now, NULL) == 0 && now.tv_sec >= before && gmtime(&before)->tm_year >= 120);
    while (clock() == used)
        continue;
    strftime(text, sizeof text, "%a %F %T", gmtime(&day));
    printf("%s %.6f\n", text, sqrt((double)day) + sin((double)day));
}

int main(int argc, char **argv)
{
    self = argv[0];
    if (argc > 1)
        return printf("COLOUR=%s\n", getenv("COLOUR"));
    processes();
    pipes_and_signals();
    interruptions();
    clocks();
    return 0;
}
