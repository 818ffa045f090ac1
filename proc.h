// Processes.
#pragma once

#include "abi/calls.h"
#include "abi/limits.h"
#include "lib/list.h"
#include "mm/vm.h"
#include "process/signal.h"
#include "sched/runqueue.h"
#include "sched/timer.h"
#include "sched/wait.h"
#include "sleeplock.h"
#include "spinlock.h"
#include "x86/cpu.h"
#include "x86/fpu.h"
#include "x86/trapframe.h"

// What swtch leaves on top of the stack of a thread that is not running.
struct context {
    uint32_t ebx, esi, edi, ebp, eip;
};

enum procstate { UNUSED, EMBRYO, SLEEPING, RUNNABLE, RUNNING, ZOMBIE };

// One thread. Most processes have only one, and then this is the process too.
struct proc {
    // Guarded by ptable.lock.
    enum procstate state;
    int pid;
    char name[NAME_BYTES];          // for ps: the start of its program's
    char program[LONGEST_NAME + 1]; // all of that, in a main thread, for backtraces
    struct context *context;        // where to swtch to
    struct cpu *on_cpu;             // the CPU that is using its stack
    struct list link;               // in a run queue, or the free list
    struct proc *parent;
    struct list children, zombies; // living, and dead
    struct list sibling;           // in one of the parent's two lists
    int status;                    // its exit status, for wait
    struct proc *main;             // its process's first thread, often itself; see process/thread.c
    bool detached;                 // a thread that nobody will join
    struct list threads;           // a main thread's others, linked through `sibling`

    const void *chan;      // the channel that it sleeps on
    const char *waits_on;  // that channel's name, for ps
    struct waiter *waiter; // its entry in that channel's wait queue
    _Atomic bool killed;   // it must exit; atomic, so that a sleeping loop needs no lock to look
    bool alerted;          // a kill or signal has come, and sleep() has not yet returned for it
    struct signals signals;

    struct schedinfo sched;
    struct usage usage;
    uint64_t ended_threads_cpu_us; // in a main thread
    struct lock_record *held;      // its sleep locks, the latest first
    struct lock_wait lock_wait;    // the sleep lock that it waits for
    bool handed_unit;              // by a semaphore that it sleeps on

    // Changed only by the thread itself. Others may read `space` while they hold ptable.lock, and
    // the scheduler reads what it needs to resume the thread.
    int process_id; // what getpid gives: the main thread's pid
    uintptr_t stack_top;
    struct trapframe *tf; // its user registers
    uaddr_t local_base;   // where its %gs starts
    struct addrspace *space;
    struct fdtable *fdtable;
    struct file *pinned[NOFILE + 1]; // the files that its system call is using; see fs/fdtable.c
    int pinned_end;                  // the rest of that array is empty
    struct txn *txn;                 // while it is in the file system
    uint32_t reclaims_seen;          // see fs/reclaim.c
    bool nonblocking;                // it is reading or writing a file that has O_NONBLOCK
    int last_error;
    struct fpu_state fpu;
};

struct ptable {
    struct spinlock lock;
    struct list free;
    uint32_t count; // in use
    struct proc proc[NPROC];
};

extern struct ptable ptable;

#define for_each_proc(name) \
    for (struct proc *name = ptable.proc; name < &ptable.proc[NPROC]; name++)

INSTRUCTION struct proc *myproc(void)
{
    return read_this_cpu(offsetof(struct cpu, proc));
}

// Whether a process should give up waiting: because of a kill, a caught signal, or O_NONBLOCK. It
// needs no lock: a signal that comes just after the look makes the next sleep return at once.
static inline bool interrupted(const struct proc *p)
{
    return p->killed || PEEK(p->signals.interrupt) || p->nonblocking;
}

enum { INIT_PID = 1, ANY_CHILD = -1 };

// Sets up the table, with the first process in it. That runs `start` before it enters user mode.
void proc_init(void (*start)(void));
// Returns an EMBRYO whose stack looks as if it had trapped, and then called swtch; or NULL.
struct proc *proc_alloc(void);
// Needs ptable.lock, which also shows that no CPU is still on its stack or page directory.
void proc_free(struct proc *p);
// The process with a pid, or NULL. Needs ptable.lock.
struct proc *proc_find(int pid);

void swtch(struct context **from, struct context *to);
_Noreturn void scheduler(void);
// Switches to the scheduler. The caller holds ptable.lock alone, and has changed its own state.
void sched(void);
void yield(void);
void forkret(void);

// Releases `lock`, sleeps on `chan`, and takes `lock` again. It may return without a wakeup, as
// it does for a kill or a signal, so call it in a loop. sched/wait.h has further ways to wait.
void sleep(const void *chan, struct spinlock *lock);
// What every kind of waiting comes down to. The caller holds ptable.lock alone. Returns at a wakeup
// on `chan` or, if the terms allow, at their deadline or for a new kill or signal.
void block_on(const void *chan, const struct wait_terms *terms);
// Wakes all who sleep on `chan`. The caller may hold ptable.lock, or not.
void wakeup(const void *chan);

int fork(void);
_Noreturn void exit(int status);
// Returns the pid of a dead child; 0 if there is none yet and `how` lacks WAIT_PATIENT; or an
// error. With WUNTRACED or WCONTINUED in `how`, a child that has stopped or continued counts too.
enum { WAIT_PATIENT = 1 };
int wait(int pid, int *status, int how);
int kill(int pid, int signal);
