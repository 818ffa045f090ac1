// Threads.
//
// The problem: a program wants to do several things at once, on several CPUs, in the same memory.
//
// The idea: a thread is a struct proc, with a pid, a kernel stack and registers of its own, that
// points to the same address space and descriptor table as the others. The scheduler does not know
// the difference. To the rest of the system a process is its *main* thread: that one has the
// parent, the children and the signal handlers.
//
//     parent --> main thread --threads--> thread --> thread
//                     |                     |          |
//                     +---------------------+----------+--> address space, descriptor table
//
// The invariant: the main thread outlives the others, and frees what they shared. So the shared
// things need no reference counts. Each way of ending keeps to that:
//   thread_end  a thread stays a ZOMBIE until it is joined, and the main one waits for the rest;
//   exit        all are killed, and the main one reaps the others and finishes the exit;
//   exec        the caller first changes places with the main thread, and kills the rest.
//
// Locking: ptable.lock guards the list of threads, and each one's `main` and `pid`.
//
// Start reading at sys_baton_thread_spawn(), then threads_end().
#include "process/thread.h"

#include "debug/panic.h"
#include "debug/trace.h"
#include "fs/file.h"
#include "lib/string.h"
#include "mm/user.h"
#include "sched/channel.h"
#include "syscall.h"

int sys_baton_thread_spawn(const int32_t *arg)
{
    const uaddr_t entry = arg[0], esp = arg[1], local_base = arg[2];
    struct proc *self = myproc();

    if (self->process_id == INIT_PID)
        return -EPERM;
    struct proc *thread = proc_alloc();
    if (!thread)
        return -EAGAIN;
    *thread->tf = trapframe_for_user(entry, esp);
    thread->process_id = self->process_id;
    thread->local_base = local_base;
    thread->space = self->space;
    thread->fdtable = self->fdtable;

    acquire(&ptable.lock);
    // A killer has already walked the list of threads, and would miss the new one.
    const int result = self->killed ? -EINTR : thread->pid;
    thread->main = thread->parent = self->main;
    if (result < 0) {
        proc_free(thread);
    } else {
        memcpy(thread->name, self->name, sizeof thread->name);
        list_push_back(&self->main->threads, &thread->sibling);
        signal_inherit(thread);
        TRACE(TRACE_FORK, thread->pid, 0, thread->name);
        set_state(thread, RUNNABLE);
        runqueue_add_child(thread, expects_to_sleep());
    }
    release(&ptable.lock);
    return result;
}

// Unpins the caller's files, and releases the locks that its program has taken.
static void release_all(struct proc *self)
{
    files_unpin();
    lockcheck_leaving_kernel();
    while (self->held) {
        struct sleeplock *lock = container_of(self->held, struct sleeplock, record);
        lock->abandon(lock);
    }
}

// Needs ptable.lock. Returns the value that it ended with.
static int reap(struct proc *thread)
{
    const int value = thread->status;

    IF_RACE_CHECKED(race_outlived(thread));
    thread->main->ended_threads_cpu_us += thread->usage.cpu_us;
    proc_free(thread);
    return value;
}

// Needs ptable.lock. It stays a ZOMBIE until it is joined, or the process ends. A detached
// thread frees itself: nobody can use its slot and stack until we have handed the lock on.
static _Noreturn void become_zombie(struct proc *self, int value)
{
    signal_retire();
    self->status = value;
    TRACE(TRACE_EXIT, 0, 0, "");
    set_state(self, ZOMBIE);
    channel_wake(&self->status, WAKE_ALL | WAKE_SYNC);
    if (self->detached)
        reap(self);
    sched();
    panic("a ZOMBIE was run");
}

// Needs ptable.lock.
static struct proc *living_thread(struct proc *main)
{
    list_for_each (thread, &main->threads, struct proc, sibling)
        if (thread->state != ZOMBIE)
            return thread;
    return NULL;
}

// For the main thread, with ptable.lock, once the others have been killed.
static void reap_all(struct proc *self)
{
    for (const struct proc *thread; (thread = living_thread(self));)
        block_on(&thread->status, &(struct wait_terms){.name = "threads"});
    list_for_each (thread, &self->threads, struct proc, sibling)
        reap(thread);
}

int threads_end(int status)
{
    struct proc *self = myproc();

    release_all(self);
    acquire(&ptable.lock);
    if (has_threads(self)) {
        if (!self->signals.doomed) // we are the first to decide that the process ends
            signal_doom(self, status, NULL);
        if (self != self->main)
            become_zombie(self, 0);
        reap_all(self);
        status = signal_exit_status(self);
    }
    release(&ptable.lock);
    return status;
}

static void move_all(struct list *from, struct list *to, struct proc *parent)
{
    list_for_each (p, from, struct proc, sibling) {
        p->parent = parent;
        list_remove(&p->sibling);
        list_push_back(to, &p->sibling);
    }
}

// Changes places, and pids, with the main thread. Needs ptable.lock.
static void become_main(struct proc *self)
{
    struct proc *old = self->main;
    const int pid = old->pid;

    old->pid = self->pid;
    self->pid = pid;
    self->parent = old->parent;
    self->usage.children_cpu_us = old->usage.children_cpu_us;
    self->ended_threads_cpu_us = old->ended_threads_cpu_us;
    list_remove(&self->sibling);
    list_insert_after(&old->sibling, &self->sibling);
    list_remove(&old->sibling);
    list_push_back(&old->threads, &old->sibling);
    move_all(&old->threads, &self->threads, self);
    move_all(&old->children, &self->children, self);
    move_all(&old->zombies, &self->zombies, self);
    signal_take_over(self, old);

    self->main = self;
    list_for_each (thread, &self->threads, struct proc, sibling)
        thread->main = self;
}

int threads_end_for_exec(void)
{
    struct proc *self = myproc();

    acquire(&ptable.lock);
    const bool too_late = self->killed;
    if (!too_late) {
        if (self != self->main)
            become_main(self);
        signal_doom(self, 0, self);
        reap_all(self);
    }
    release(&ptable.lock);
    return too_late ? -EINTR : 0;
}

// The main thread cannot end before the others, so it waits for them, and then exits.
int sys_baton_thread_end(const int32_t *arg)
{
    const int value = arg[0];
    struct proc *self = myproc();

    release_all(self);
    acquire(&ptable.lock);
    if (self != self->main)
        become_zombie(self, value);
    signal_retire();
    for (const struct proc *thread; !self->killed && (thread = living_thread(self));)
        block_on(&thread->status, &(struct wait_terms){.name = "threads", .interruptible = true});
    release(&ptable.lock);
    exit(self->killed ? signal_exit_status(self) : 0);
}

// Needs ptable.lock.
static struct proc *find_thread(int pid)
{
    list_for_each (thread, &myproc()->main->threads, struct proc, sibling)
        if (thread->pid == pid)
            return thread;
    return NULL;
}

static int join(int pid, int *value)
{
    struct proc *thread;
    int err = 0;

    acquire(&ptable.lock);
    while ((thread = find_thread(pid)) && thread->state != ZOMBIE && !err)
        err = thread == myproc() ? -EDEADLK
                                 : sleep_interruptible(&thread->status, &ptable.lock, "join");
    if (myproc()->killed) // the main thread is about to free them all
        err = -EINTR;
    const bool ended = thread && thread->state == ZOMBIE && !myproc()->killed;
    if (ended)
        *value = reap(thread);
    release(&ptable.lock);
    return ended ? 0 : thread ? err : -ESRCH;
}

int sys_baton_thread_wait(const int32_t *arg)
{
    const int pid = arg[0];
    const uaddr_t to = arg[1];
    int value = 0;
    // Try the address first: once the thread is freed, its value cannot be asked for again.
    int err = to ? copy_to_user(to, &value, sizeof value) : 0;

    if (!err && !(err = join(pid, &value)) && to)
        err = copy_to_user(to, &value, sizeof value);
    return err;
}

int sys_baton_thread_detach(const int32_t *arg)
{
    acquire(&ptable.lock);
    myproc()->detached = true;
    release(&ptable.lock);
    return 0;
}

int sys_baton_thread_id(const int32_t *arg)
{
    return PEEK(myproc()->pid); // only an exec changes it, and that kills us
}

int sys_baton_thread_base(const int32_t *arg)
{
    struct proc *self = myproc();

    pushcli();
    self->local_base = arg[0];
    descriptors_for_thread(&mycpu()->descriptors, self->stack_top, self->local_base);
    popcli();
    return 0;
}
