// Process groups, and stopping and continuing: what a shell needs for job control.
#pragma once

#include "proc.h"

// These need ptable.lock, and take a main thread.
void process_stop(struct proc *p, int signal);
void process_continue(struct proc *p);
// Sends p's parent SIGCHLD, and wakes it if it is in wait().
void tell_parent(struct proc *p, int status);
// If the child has stopped or continued, and `how` asks for that, gives that status just once.
bool take_news(struct proc *child, int how, int *status);
// Whether wait(pid) means that child: by its pid, as any child, or by its group.
bool wait_is_for(const struct proc *child, int pid);

// These are for the console, and take ptable.lock.
// For Ctrl-C and its kin.
void signal_foreground(int signal);
// Whether the current process is in the foreground group, or there is no such group.
bool is_in_foreground(void);
// For the current process: 1 if it may read, 0 if it must sleep and ask again, or an error.
int may_read_console(void);
// Makes a group the foreground one, unless `group` is 0. Returns which it was, or an error.
int set_foreground(int group);
