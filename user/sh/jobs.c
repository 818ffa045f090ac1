// The shell's children: waiting for them, and keeping track of those in the background.
#include "user/sh/sh.h"

#include "lib/list.h"

struct job {
    struct list link;
    int number, last_pid, count;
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

static void remove_from_job(int pid)
{
    list_for_each (job, &jobs, struct job, link) {
        for (int i = 0; i < job->count; i++) {
            if (job->pids[i] != pid)
                continue;
            memmove(&job->pids[i], &job->pids[i + 1], (--job->count - i) * sizeof pid);
            return;
        }
    }
}

static int collect(int flags)
{
    int status;
    const int pid = waitpid(-1, &status, flags);

    if (pid > 0) {
        ended[ended_count % NPROC].pid = pid;
        ended[ended_count++ % NPROC].status = shell_status(status);
        remove_from_job(pid);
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

static void forget_ended_jobs(void)
{
    for (struct list *link = jobs.next; link != &jobs;) {
        struct job *job = container_of(link, struct job, link);

        link = link->next;
        if (job->count == 0) {
            list_remove(&job->link);
            free(job);
        }
    }
}

void job_add(const struct node *chain, const int *pids)
{
    int count = 0, number = 1;

    forget_ended_jobs();
    while (pids[count])
        count++;
    struct job *new = count ? malloc(sizeof *new + count * sizeof *pids) : NULL;
    if (!new)
        return;
    list_for_each (job, &jobs, struct job, link)
        number = job->number + 1;
    *new = (struct job){.number = number, .last_pid = pids[count - 1], .count = count};
    memcpy(new->pids, pids, count * sizeof *pids);

    size_t length =
        format_into(new->text, sizeof new->text, "%.*s", (int)chain->length, chain->text);
    while (length > 0 && new->text[length - 1] == ' ')
        new->text[--length] = '\0';
    list_push_back(&jobs, &new->link);
}

void jobs_print(void)
{
    list_for_each (job, &jobs, struct job, link)
        if (job->count > 0)
            printf(1, "[%d] %d %s\n", job->number, job->pids[job->count - 1], job->text);
}

static const struct job *job_named(const char *name)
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
