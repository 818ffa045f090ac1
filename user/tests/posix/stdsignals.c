// Signals among threads, cancellation, jobs, and what musl builds on them.
#define _GNU_SOURCE
#include <fcntl.h>
#include <grp.h>
#include <pthread.h>
#include <pwd.h>
#include <semaphore.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "show.h"

enum { MANY = 200 };

static _Thread_local volatile sig_atomic_t caught;
static siginfo_t last;
static sem_t ready, go;
static int ends[2], cleaned;

static void note(int number, siginfo_t *info, void *context)
{
    caught = number;
    last = *info;
}

static sigset_t catch_blocked(int number, int flags)
{
    sigset_t set, old;

    sigemptyset(&set);
    sigaddset(&set, number);
    pthread_sigmask(SIG_BLOCK, &set, &old);
    sigaction(number, &(struct sigaction){.sa_sigaction = note, .sa_flags = SA_SIGINFO | flags},
              NULL);
    sigdelset(&old, number);
    return old;
}

static void *suspend(void *mask)
{
    sigsuspend(mask);
    return (void *)(long)caught;
}

static void the_thread_that_does_not_block_it_takes_it(void)
{
    sigset_t mask = catch_blocked(SIGUSR1, 0);
    pthread_t thread;
    void *value;

    for (int directed = 0; directed < 2; directed++) {
        pthread_create(&thread, NULL, suspend, &mask);
        SHOW(directed ? pthread_kill(thread, SIGUSR1) : kill(getpid(), SIGUSR1));
        pthread_join(thread, &value);
        SHOW((long)value == SIGUSR1 && caught == 0 && last.si_pid == getpid());
    }
}

static void clean(void *unused)
{
    cleaned++;
}

static void *read_for_ever(void *unused)
{
    char c;

    pthread_cleanup_push(clean, NULL);
    sem_post(&ready);
    read(ends[0], &c, 1);
    pthread_cleanup_pop(0);
    return NULL;
}

// The cancel comes just as the thread is about to sleep.
static void no_cancel_is_lost(void)
{
    int cancelled = 0;
    pthread_t thread;
    void *value;

    for (int i = 0; i < MANY; i++) {
        pthread_create(&thread, NULL, read_for_ever, NULL);
        sem_wait(&ready);
        pthread_cancel(thread);
        pthread_join(thread, &value);
        cancelled += value == PTHREAD_CANCELED;
    }
    SHOW(cancelled);
    SHOW(cleaned);
}

static void *await_go(void *unused)
{
    sem_wait(&go);
    sem_post(&ready);
    return NULL;
}

static void many_threads_at_once_and_more_in_all(void)
{
    int made = 0;
    pthread_t thread;

    for (int i = 0; i < 3 * MANY; i++) {
        if (pthread_create(&thread, NULL, await_go, NULL) == 0)
            made += pthread_detach(thread) == 0;
        if (i >= MANY) {
            sem_post(&go);
            sem_wait(&ready);
        }
    }
    SHOW(made);
}

static void a_child_stops_and_continues(void)
{
    const sigset_t mask = catch_blocked(SIGCHLD, 0);
    const pid_t pid = fork();
    int status;

    if (pid == 0)
        for (;;)
            pause();
    SHOW(setpgid(pid, 0) == 0 && getpgid(pid) == pid);
    kill(-pid, SIGSTOP);
    sigsuspend(&mask);
    SHOW(last.si_code == CLD_STOPPED && last.si_pid == pid && last.si_status == SIGSTOP);
    SHOW(waitpid(pid, &status, WNOHANG));
    SHOW(waitpid(-pid, &status, WUNTRACED) == pid && WIFSTOPPED(status));
    kill(pid, SIGCONT);
    SHOW(waitpid(pid, &status, WCONTINUED) == pid && WIFCONTINUED(status));
    kill(pid, SIGTERM);
    SHOW(waitpid(pid, &status, 0) == pid && WTERMSIG(status) == SIGTERM);
}

static void a_timer_ends_a_wait(void)
{
    const sigset_t mask = catch_blocked(SIGALRM, SA_RESTART);
    fd_set reading;

    FD_ZERO(&reading);
    FD_SET(ends[0], &reading);
    setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = 20000}, NULL);
    SHOW(pselect(ends[0] + 1, &reading, NULL, NULL, NULL, &mask));
    write(ends[1], "x", 1);
    SHOW(select(ends[0] + 1, &reading, NULL, NULL, NULL));
    alarm(7);
    SHOW(alarm(0));
}

static void programs_get_scripts_and_descriptors(void)
{
    static const char script[] = "#!/bin/sh\necho $# \"$2\" $WHO\n";
    const int fd = open("script", O_WRONLY | O_CREAT | O_TRUNC, 0777);
    char *argv[] = {"script", "a", "b  c", NULL}, *environment[] = {"WHO=me", NULL};
    pid_t pid;

    write(fd, script, strlen(script));
    close(fd);
    fflush(stdout);
    const int error = posix_spawn(&pid, "./script", NULL, NULL, argv, environment);
    waitpid(pid, NULL, 0);
    SHOW(error);
    SHOW(posix_spawn(&pid, "./absent", NULL, NULL, argv, environment) == ENOENT);
    unlink("script");
}

static void paths_may_start_at_a_descriptor(void)
{
    struct stat st;

    mkdir("outer", 0777);
    const int dir = open("outer", O_RDONLY | O_DIRECTORY);
    SHOW(rename("outer", "moved"));
    SHOW(close(openat(dir, "file", O_WRONLY | O_CREAT, 0777)));
    SHOW(utimensat(dir, "file", (struct timespec[]){{.tv_sec = 5}, {.tv_sec = 86400}}, 0));
    SHOW(stat("moved/file", &st) == 0 && st.st_mtime == 86400);
    SHOW(unlinkat(dir, "file", 0));
    SHOW(rmdir("moved"));
}

static void arithmetic_and_users_are_as_on_linux(void)
{
    volatile double tenths = 0.3;
    const struct passwd *root = getpwuid(0);

    SHOW((int)(tenths * 10));
    SHOW(root && strcmp(root->pw_name, "root") == 0 && getgrgid(0));
}

int main(void)
{
    arithmetic_and_users_are_as_on_linux();
    sem_init(&ready, 0, 0);
    sem_init(&go, 0, 0);
    pipe(ends);
    the_thread_that_does_not_block_it_takes_it();
    no_cancel_is_lost();
    a_child_stops_and_continues();
    a_timer_ends_a_wait();
    programs_get_scripts_and_descriptors();
    paths_may_start_at_a_descriptor();
    many_threads_at_once_and_more_in_all();
    return 0;
}
