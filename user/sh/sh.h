// What the shell's files share.
#pragma once

#include "baton.h"
#include "user/sh/parse.h"

#define PROMPT "$ "

enum { SCRIPT_FD = NOFILE - 1 }; // out of the way of the commands

struct shell {
    int status;                // $?
    int last_job;              // $!
    int pid;                   // $$
    int argc;                  // $# + 1
    char **argv;               // $0, $1 and so on
    bool has_job_control;      // it is the shell that prompts, and not a child of that one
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

// Adds what a word stands for: quotes removed, variables replaced, and * and ? matched against
// files. A value outside quotes is split at its blanks.
void expand(const struct node *word, struct words *words);
// For an assignment, which stays one word, and matches no files.
void expand_whole(const struct node *word, struct words *words);

// How much of the text is a variable's name. The next three look at no more than that.
size_t name_length(const char *text);
const char *variable_get(const char *name); // "" if it is not set
void variable_unset(const char *name);
// Takes "NAME=value", or "NAME" to keep the value. Returns 0, or complains and returns 1.
int variable_set(const char *assignment, bool export);
void variables_import(void);
char **variables_exported(void);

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

// `pids` ends with a 0. The first names the job's process group.
void job_add(const struct node *typed, const int *pids);
// The same for a job in the foreground. Waits until it ends or stops, and returns its status.
int job_run(const struct node *typed, const int *pids);
void jobs_print(void);
// Continues the job that is named, or the latest, as fg or bg does. Returns a status, or -1.
int job_continue(const char *name, bool in_foreground);
// Before the shell ends, since nobody else would continue them.
void hang_up_stopped_jobs(void);
// These take a name such as "%1", and give 0 or false if there is no such job.
int job_pid(const char *name);
bool job_signal(const char *name, int signal); // to its processes and all that they have started
