// What the shell's files share.
#pragma once

#include "baton.h"
#include "user/sh/parse.h"

#define PROMPT "$ "

enum { SCRIPT_FD = NOFILE - 1 }; // out of the way of the commands

struct shell {
    int status;                // $?
    int last_job;              // $!
    volatile bool interrupted; // by Ctrl-C, since the last prompt
    bool raised;               // to the highest priority
    int priority;              // that it had before, which its commands get
};
extern struct shell shell;

// Whether a byte is one of the later ones of a UTF-8 character.
static inline bool is_continuation(char byte)
{
    return (byte & 0xc0) == 0x80;
}

// An argument list in the making. It starts zeroed.
struct words {
    int count;
    size_t used;
    bool overflowed;
    char *argv[MAXARG + 1];
    char text[MAXARGBYTES];
};

// Adds what a word stands for: quotes removed, $? and $! replaced, and * and ? matched against
// files.
void expand(const struct node *word, struct words *words);

void run_list(const struct node *chains);

enum reading { GOT_LINE, INPUT_ENDED, INTERRUPTED, TOO_LONG };
// Prompts, and lets the user compose a line at the console. The text ends with its newline.
enum reading edit_line(char text[LINE_MAX_BYTES + 1]);

typedef int builtin_fn(char *const argv[]);
extern const struct builtin {
    const char *name;
    builtin_fn *run;
} builtins[];
extern const size_t builtin_count;

// Waits for one child or, if pid is 0, for all. Returns its status.
int await(int pid, bool interruptible);
// Collects the background jobs that have ended.
void reap_jobs(void);
// For a new process, which has had no children.
void forget_statuses(void);

// `pids` ends with a 0.
void job_add(const struct node *chain, const int *pids);
void jobs_print(void);
// These take a name such as "%1", and give 0 or false if there is no such job.
int job_pid(const char *name);
bool job_signal(const char *name, int signal); // to its processes and all that they have started
