// The shell's children: waiting for them, and keeping track of jobs. A job is a pipeline, or a
// chain in the background, and has a process group of its own.
#include "user/sh/sh.h"

#include "lib/list.h"

struct job {
    struct list link;
    int number, group, last_pid, count;
    int stopped_by; // a signal, or 0
    char text[64];
    int pids[]; // those that have yet to end
};

// The oldest first. One that has ended stays until the next starts, so that `wait` can name it.
static struct list jobs = LIST_INIT(jobs);

// The statuses of the latest children to end, for whoever asks for one after it was collected.
static struct {
    int pid, status;
} ended[NPROC];
static unsigned ended_count;

static void tell_job(int pid, int status)
{
    list_for_each (job, &jobs, struct job, link) {
        for (int i = 0; i < job->count; i++) {
            if (job->pids[i] != pid)
                continue;
            if (status >= STATUS_STOPPED)
                job->stopped_by = status == STATUS_CONTINUED ? 0 : status - STATUS_STOPPED;
            else
                memmove(&job->pids[i], &job->pids[i + 1], (--job->count - i) * sizeof pid);
            return;
        }
    }
}

static int collect(int flags)
{
    int status;
    const int pid = waitpid(-1, &status, flags | WUNTRACED | WCONTINUED);

    if (pid > 0)
        tell_job(pid, status);
    if (pid > 0 && status < STATUS_STOPPED) {
        ended[ended_count % NPROC].pid = pid;
        ended[ended_count++ % NPROC].status = shell_status(status);
    }
    return pid;
}

void reap_jobs(void)
{
    while (collect(WNOHANG) > 0)
        continue;
}

int await(int pid, bool interruptible)
{
    for (;;) {
        for (unsigned i = 0; i < MIN(ended_count, (unsigned)NPROC); i++)
            if (ended[i].pid == pid)
                return ended[i].status;
        if (interruptible && shell.interrupted)
            return 128 + SIGINT;
        if (collect(0) < 0 && errno != EINTR)
            return pid ? 127 : 0;
    }
}

void forget_statuses(void)
{
    ended_count = 0;
}

static void forget(struct job *job)
{
    list_remove(&job->link);
    free(job);
}

// Returns NULL if there are no pids, or no memory.
static struct job *new_job(const struct node *typed, const int *pids)
{
    int count = 0;

    while (pids[count])
        count++;
    struct job *new = count ? malloc(sizeof *new + count * sizeof *pids) : NULL;
    if (!new)
        return NULL;
    *new = (struct job){.group = pids[0], .last_pid = pids[count - 1], .count = count};
    memcpy(new->pids, pids, count * sizeof *pids);

    size_t length =
        format_into(new->text, sizeof new->text, "%.*s", (int)typed->length, typed->text);
    while (length > 0 && strchr(" \n", new->text[length - 1]))
        new->text[--length] = '\0';
    list_push_back(&jobs, &new->link);
    return new;
}

// A job needs a number only once it is in the background, or has stopped.
static void give_number(struct job *chosen)
{
    int highest = 0;

    list_for_each (job, &jobs, struct job, link) {
        if (job->count == 0)
            forget(job);
        else
            highest = MAX(highest, job->number);
    }
    if (chosen && !chosen->number)
        chosen->number = highest + 1;
}

void job_add(const struct node *typed, const int *pids)
{
    give_number(new_job(typed, pids));
}

static void print_job(int fd, const struct job *job)
{
    printf(fd, "[%d] %d %s%s\n", job->number, job->pids[job->count - 1], job->text,
           job->stopped_by ? "  (stopped)" : "");
}

void jobs_print(void)
{
    list_for_each (job, &jobs, struct job, link)
        if (job->count > 0 && job->number)
            print_job(1, job);
}

static void signal_group(const struct job *job, int signal)
{
    signal_send(TO_GROUP, job->group, &(struct signal_info){.number = signal});
}

// The job has the console, so Ctrl-C goes to it, and we hear of that only by how it ends.
static int await_in_foreground(struct job *job)
{
    if (shell.interrupted) // it came before the console was handed over
        signal_group(job, SIGINT);
    while (job->count > 0 && !job->stopped_by && (collect(0) > 0 || errno == EINTR))
        continue;
    foreground(true);
    if (job->count > 0) {
        give_number(job);
        print_job(2, job);
        return 128 + job->stopped_by;
    }
    const int status = await(job->last_pid, false);
    shell.interrupted |= status == 128 + SIGINT;
    forget(job);
    return status;
}

int job_run(const struct node *typed, const int *pids)
{
    struct job *job = shell.has_job_control ? new_job(typed, pids) : NULL;
    int status = 1;

    if (job)
        return await_in_foreground(job);
    for (; *pids; pids++)
        status = await(*pids, false);
    return status;
}

void hang_up_stopped_jobs(void)
{
    reap_jobs();
    list_for_each (job, &jobs, struct job, link) {
        if (job->count > 0 && job->stopped_by && shell.has_job_control) {
            signal_group(job, SIGHUP);
            signal_group(job, SIGCONT);
        }
    }
}

static struct job *job_named(const char *name)
{
    int number;

    if (*name != '%' || !text_to_int(name + 1, &number))
        return NULL;
    list_for_each (job, &jobs, struct job, link)
        if (job->number == number)
            return job;
    return NULL;
}

int job_pid(const char *name)
{
    const struct job *job = job_named(name);

    return job ? job->last_pid : 0;
}

int job_continue(const char *name, bool in_foreground)
{
    struct job *chosen = name ? job_named(name) : NULL;

    list_for_each (job, &jobs, struct job, link) // the latest, and a stopped one if there is any
        if (!name && job->count > 0 && (job->stopped_by || !chosen || !chosen->stopped_by))
            chosen = job;
    if (!chosen || chosen->count == 0)
        return -1;
    chosen->stopped_by = 0;
    print_job(1, chosen);
    if (in_foreground)
        console_group(0, chosen->group);
    signal_group(chosen, SIGCONT);
    return in_foreground ? await_in_foreground(chosen) : 0;
}

// A parent goes first, so that it does not start something else when its child ends.
static void signal_family(int pid, int signal, const struct procinfo *all, int count)
{
    sigsend(pid, signal);
    for (int i = 0; i < count; i++)
        if (all[i].parent == pid)
            signal_family(all[i].pid, signal, all, count);
}

bool job_signal(const char *name, int signal)
{
    const struct job *job = job_named(name);
    struct procinfo *all = malloc(NPROC * sizeof *all);
    const int count = all ? proclist(all, NPROC) : 0;

    for (int i = 0; job && i < job->count; i++)
        signal_family(job->pids[i], signal, all, count);
    free(all);
    return job && job->count > 0;
}
