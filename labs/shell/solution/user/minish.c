// minish: a small shell, with pipes, redirection and job control.
#include <fcntl.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { WORDS_MAX = 64, JOBS_MAX = 8 };

// A job's number is its index, so the first is unused.
static struct job {
    pid_t group; // 0 if the number is free
    pid_t last;  // the last command of the pipeline, whose status is the job's
    int status;
    bool stopped;
} jobs[1 + JOBS_MAX];

static int terminal;

static void set_job_signals(void (*action)(int))
{
    signal(SIGINT, action);
    signal(SIGTSTP, action);
    signal(SIGTTOU, action);
}

static void print_state(int number)
{
    printf("[%d] %s\n", number, jobs[number].stopped ? "stopped" : "running");
}

// Collects what has become of a job's processes. In the foreground it waits until they have all
// ended, or one has stopped.
static void update(int number, bool foreground)
{
    struct job *job = &jobs[number];
    const bool was_stopped = job->stopped;
    int status;
    pid_t pid;

    while ((pid = waitpid(-job->group, &status,
                          WUNTRACED | (foreground && !job->stopped ? 0 : WNOHANG))) > 0) {
        if (WIFSTOPPED(status))
            job->stopped = true;
        else if (pid == job->last)
            job->status = status;
    }
    if (pid < 0) { // no process is left
        job->group = 0;
        if (WIFSIGNALED(job->status))
            printf("[%d] signal %d\n", number, WTERMSIG(job->status));
        else if (!foreground || WEXITSTATUS(job->status) != 0)
            printf("[%d] exit %d\n", number, WEXITSTATUS(job->status));
    } else if (job->stopped && !was_stopped) {
        print_state(number);
    }
}

// For a job that has just been started or continued.
static void follow(int number, bool foreground)
{
    if (foreground) {
        update(number, true);
        tcsetpgrp(terminal, getpgrp());
    } else {
        print_state(number);
    }
}

static bool is(const char *word, const char *text)
{
    return word && strcmp(word, text) == 0;
}

static bool is_redirection(const char *word)
{
    return is(word, "<") || is(word, ">") || is(word, ">>");
}

static bool is_plain(const char *word)
{
    return word && !is_redirection(word) && !is(word, "|") && !is(word, "&");
}

// A plain word must come first, and after each operator. The final & has been taken off.
static bool is_well_formed(char **words)
{
    bool good = is_plain(*words);

    for (; *words; words++)
        good &= is_plain(words[0]) || (is_plain(words[1]) && !is(words[0], "&"));
    return good;
}

static void move_descriptor(int from, int to)
{
    if (from != to) {
        dup2(from, to);
        close(from);
    }
}

// In the child. It uses _exit, since exit would act on the shell's buffered input and output.
static _Noreturn void run_command(char **words)
{
    char *argv[WORDS_MAX + 1] = {NULL};

    for (int argc = 0; *words && !is(*words, "|"); words++) {
        if (!is_redirection(*words)) {
            argv[argc++] = *words;
            continue;
        }
        const bool input = is(*words, "<");
        const int flags =
            input ? O_RDONLY : O_WRONLY | O_CREAT | (is(*words, ">>") ? O_APPEND : O_TRUNC);
        const int fd = open(*++words, flags, 0666);
        if (fd < 0) {
            perror(*words);
            _exit(1);
        }
        move_descriptor(fd, input ? STDIN_FILENO : STDOUT_FILENO);
    }
    execvp(argv[0], argv);
    perror(argv[0]);
    _exit(127);
}

// Parent and child both set the group and the terminal's group, since either may run first.
static void join_job(struct job *job, pid_t pid, bool foreground)
{
    if (!job->group)
        job->group = pid;
    setpgid(pid, job->group);
    if (foreground)
        tcsetpgrp(terminal, job->group);
}

static void start_job(struct job *job, char **words, bool foreground)
{
    *job = (struct job){0};
    for (int input = STDIN_FILENO; *words;) {
        char **command = words;
        int ends[2] = {-1, STDOUT_FILENO};

        while (*words && !is(*words++, "|"))
            continue;
        if ((*words && pipe(ends) < 0) || (job->last = fork()) < 0) {
            perror("minish");
            exit(1);
        }
        if (job->last == 0) {
            join_job(job, getpid(), foreground);
            set_job_signals(SIG_DFL);
            close(ends[0]);
            move_descriptor(input, STDIN_FILENO);
            move_descriptor(ends[1], STDOUT_FILENO);
            run_command(command);
        }
        join_job(job, job->last, foreground);
        if (input != STDIN_FILENO)
            close(input);
        if (*words)
            close(ends[1]);
        input = ends[0];
    }
}

static void run_pipeline(char **words, int count)
{
    const bool foreground = !is(words[count - 1], "&");
    int number = 1;

    if (!foreground)
        words[count - 1] = NULL;
    while (number <= JOBS_MAX && jobs[number].group)
        number++;
    if (!is_well_formed(words)) {
        fputs("minish: syntax error\n", stderr);
    } else if (number > JOBS_MAX) {
        fputs("minish: too many jobs\n", stderr);
    } else {
        start_job(&jobs[number], words, foreground);
        follow(number, foreground);
    }
}

static void continue_job(const char *name, bool foreground)
{
    const int number = name ? atoi(name) : 0;

    if (number < 0 || number > JOBS_MAX || !jobs[number].group) {
        fputs("minish: no such job\n", stderr);
        return;
    }
    if (foreground) // first, or a job that reads the terminal would be stopped again
        tcsetpgrp(terminal, jobs[number].group);
    jobs[number].stopped = false;
    kill(-jobs[number].group, SIGCONT);
    follow(number, foreground);
}

static void run_line(char *line)
{
    char *words[WORDS_MAX + 1] = {NULL};
    int count = 0;

    for (char *word = strtok(line, " \t\n"); word; word = strtok(NULL, " \t\n")) {
        if (count == WORDS_MAX) {
            fputs("minish: too many words\n", stderr);
            return;
        }
        words[count++] = word;
    }
    if (is(words[0], "exit")) {
        exit(0);
    } else if (is(words[0], "cd")) {
        if (chdir(words[1] ? words[1] : "/") < 0)
            perror(words[1]);
    } else if (is(words[0], "jobs")) {
        for (int number = 1; number <= JOBS_MAX; number++)
            if (jobs[number].group)
                print_state(number);
    } else if (is(words[0], "fg") || is(words[0], "bg")) {
        continue_job(words[1], is(words[0], "fg"));
    } else if (count > 0) {
        run_pipeline(words, count);
    }
}

int main(void)
{
    char *line = NULL;
    size_t size = 0;

    terminal = open("/console", O_RDWR | O_CLOEXEC);
    set_job_signals(SIG_IGN);
    for (;;) {
        for (int number = 1; number <= JOBS_MAX; number++)
            if (jobs[number].group)
                update(number, false);
        fputs("% ", stdout);
        fflush(stdout);
        if (getline(&line, &size, stdin) < 0)
            return 0;
        run_line(line);
    }
}
