// What the shell's files share.
#pragma once

#include "baton.h"
#include "user/sh/parse.h"

enum { SCRIPT_FD = NOFILE - 1 }; // out of the way of the commands

struct shell {
    int status;                // $?
    int last_job;              // $!
    volatile bool interrupted; // by Ctrl-C, since the last prompt
};
extern struct shell shell;

// An argument list in the making. It starts zeroed.
struct words {
    int count;
    size_t used;
    bool overflowed;
    char *argv[MAXARG + 1];
    char text[MAXARGBYTES];
};

// Adds what a word stands for: quotes removed, $? and $! replaced, and * matched against files.
void expand(const struct node *word, struct words *words);

void run_list(const struct node *chains);
// Collects the background jobs that have ended.
void reap_jobs(void);
