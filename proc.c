// The process table: switching, sleeping, and a process's life from fork to wait.
//
// The problem: there are more processes than CPUs, and most of them are waiting for something. A
// CPU must be able to leave one process and resume another, while other CPUs do the same.
//
// The idea: each process has a kernel stack, and each CPU has a scheduler thread with a stack of
// its own. A process never switches straight to another. It calls sched(), which switches to the
// scheduler, which chooses a process (sched/runqueue.c) and switches to that.
//
//     process A                    this CPU's scheduler              process B
//     acquire(&ptable.lock)
//     A's state = RUNNABLE
//     sched() ------swtch------>   B = runqueue_take()
//                                  B's state = RUNNING --swtch-->    returns from its own sched()
//                                                                    release(&ptable.lock)
//
// Two invariants hold whenever ptable.lock is free:
//   RUNNING   a CPU's registers, %cr3, stack and cpu->proc are the process's;
//   RUNNABLE  its context is saved, and no CPU is on its stack.
// Halfway through a switch neither is true, so the lock is held across swtch: the thread that is
// leaving acquires it, and the thread that arrives releases it. The lock is the baton.
//
// Start reading at yield(), sched() and scheduler(); then sleep() and wakeup(); then fork(), exit()
// and wait().
#include "proc.h"

#include "abi/errors.h"
#include "debug/chaos.h"
#include "debug/counters.h"
#include "debug/panic.h"
#include "debug/seeded.h"
#include "debug/stuck.h"
#include "debug/trace.h"
#include "fs/file.h"
#include "lib/string.h"
#include "lib/text.h"
#include "mm/stacks.h"
#include "process/group.h"
#include "process/thread.h"
#include "sched/channel.h"
#include "sched/policy.h"
#include "x86/power.h"

struct ptable ptable;

static struct proc *initproc;
static void (*start_init)(void);

extern const char first_run[]; // in trapasm.S

// Waits for an interrupt. ptable.lock is held before and after.
static STEPPABLE void idle(struct cpu *cpu)
{
    vm_load(NULL); // once the lock is free, the last process's page directory may be freed
    cpu->idle = true;
    stuck_check();
    cpu->intena = false; // an interrupt between the release and the halt would be slept through
    release(&ptable.lock);
    seeded_wait_for_interrupt();
    acquire(&ptable.lock);
    cpu->idle = false;
}

// Each CPU's own thread, which runs between any two processes.
STEPPABLE void scheduler(void)
{
    struct cpu *cpu = mycpu();

    acquire(&ptable.lock);
    for (;;) {
        struct proc *p = runqueue_take(cpu);
        if (!p) {
            idle(cpu);
            continue;
        }
        if (p->on_cpu)
            panic("two CPUs on one stack: pid %d is RUNNABLE, but cpu%d has not left it yet\n"
                  "  hold ptable.lock from the change of state until after swtch",
                  p->pid, p->on_cpu->id);
        set_state(p, RUNNING);
        p->on_cpu = cpu;
        cpu->proc = p;
        descriptors_for_thread(&cpu->descriptors, p->stack_top, p->local_base);
        vm_load(p->space);
        COUNT(switches);
        TRACE(TRACE_RUN, 0, 0, p->name);

        swtch(&cpu->scheduler, p->context);

        // p has called sched. Its page directory stays loaded, which saves a slow %cr3 load, and
        // is safe for as long as we keep ptable.lock: freeing a process needs that lock.
        p->on_cpu = NULL;
        cpu->proc = NULL;
    }
}

STEPPABLE void sched(void)
{
    struct proc *self = myproc();

    if (ptable.lock.cpu != mycpu())
        panic("sched() called without ptable.lock");
    lockcheck_may_sleep("sched", &ptable.lock);
    if (self->state == RUNNING)
        panic("sched() called while still RUNNING; change the state first");
    if (interrupts_are_on())
        panic("sched() called with interrupts on");

    account_switch(self);
    fpu_put_away();
    const bool intena = mycpu()->intena; // belongs to this thread, which may resume elsewhere
    swtch(&self->context, mycpu()->scheduler);
    mycpu()->intena = intena;
}

// Gives up the CPU, but stays runnable.
STEPPABLE void yield(void)
{
    acquire(&ptable.lock);
    set_state(myproc(), RUNNABLE);
    runqueue_put_back(myproc());
    sched();
    release(&ptable.lock);
}

// Where a new process first runs. The process was never in sched, but must still release
// ptable.lock. forkret returns to trapasm.S, and so through trapret to user mode.
STEPPABLE void forkret(void)
{
    mycpu()->intena = true;
    release(&ptable.lock);
    if (myproc() == initproc)
        start_init(); // needs to sleep, which main cannot
}

STEPPABLE void sleep(const void *chan, struct spinlock *lock)
{
    lockcheck_may_sleep("sleep", lock);
    // A waker needs ptable.lock. By taking that before letting go of the condition's lock, we
    // leave no moment at which a wakeup could come and find us not yet asleep.
    if (lock != &ptable.lock) {
        acquire(&ptable.lock);
        release(lock);
    }
    block_on(chan, &(struct wait_terms){.name = lock->record.name, .interruptible = true});
    if (lock != &ptable.lock) {
        release(&ptable.lock);
        acquire(lock);
    }
}

STEPPABLE void block_on(const void *chan, const struct wait_terms *terms)
{
    struct proc *self = myproc();
    struct waiter waiter;
    struct timeout timeout;

    // kill() does not take the condition's lock, so it may have come after the caller looked at
    // `killed`. Then we return at once, and the caller looks again.
    if (!(terms->interruptible && self->alerted)) {
        channel_join(&waiter, chan, terms->name);
        waiter.uninterruptible = !terms->interruptible;
        if (terms->deadline.set)
            timeout_start(&timeout, terms->deadline);
        set_state(self, SLEEPING);
        sched();
        if (terms->deadline.set)
            timer_cancel(&timeout.timer);
        channel_leave(&waiter);
    }
    if (terms->interruptible)
        self->alerted = false;
}

void wake_proc(struct proc *p, bool sync)
{
    if (p->state == SLEEPING) {
        set_state(p, RUNNABLE);
        runqueue_wake(p, sync);
    }
}

// Needs ptable.lock.
static struct proc *wakeup1(const void *chan, int flags)
{
    struct list *bucket = channel_bucket(chan);
    const bool sync = flags & WAKE_SYNC;
    struct proc *chosen = NULL;

    list_for_each (waiter, bucket, struct waiter, link) {
        struct proc *p = waiter->proc;

        COUNT(records_examined);
        if (waiter->chan != chan)
            continue;
        if (waiter->event)
            channel_tell_watcher(waiter, sync);
        else if (flags & WAKE_ALL)
            wake_proc(p, sync);
        else if (p->state == SLEEPING && (!chosen || rank_of(p) < rank_of(chosen)))
            chosen = p; // the most urgent so far; see sched/policy.h
    }
    if (chosen)
        wake_proc(chosen, sync);
    return chosen;
}

// In xv6, callers choose between wakeup and wakeup1, by whether they hold ptable.lock. This
// function chooses for them.
struct proc *channel_wake(const void *chan, int flags)
{
    chaos_point_on(chan, CALLER());
    if (holding(&ptable.lock))
        return wakeup1(chan, flags);
    acquire(&ptable.lock);
    struct proc *chosen = wakeup1(chan, flags);
    release(&ptable.lock);
    return chosen;
}

STEPPABLE void wakeup(const void *chan)
{
    channel_wake(chan, WAKE_ALL);
}

struct proc *proc_find(int pid)
{
    for_each_proc (p)
        if (p->pid == pid && p->state != UNUSED && p->state != EMBRYO)
            return p;
    return NULL;
}

static int next_pid(void)
{
    static int last;
    static bool wrapped;

    do {
        wrapped |= last == INT32_MAX;
        last = last % INT32_MAX + 1;
    } while (wrapped && proc_find(last));
    return last;
}

struct proc *proc_alloc(void)
{
    acquire(&ptable.lock);
    struct proc *p = list_first(&ptable.free, struct proc, link);
    if (p) {
        list_remove(&p->link);
        ptable.count++;
        memset(p, 0, sizeof *p);
        set_state(p, EMBRYO);
        p->pid = next_pid();
    }
    release(&ptable.lock);
    if (!p)
        return NULL;

    p->main = p;
    p->process_id = p->pid;
    list_init(&p->threads);
    list_init(&p->children);
    list_init(&p->zombies);
    list_init(&p->sibling);
    p->stack_top = process_stack_top(p - ptable.proc);
    p->tf = (struct trapframe *)p->stack_top - 1;
    p->context = (struct context *)p->tf - 1;
    *p->context = (struct context){.eip = (uintptr_t)first_run};
    return p;
}

void proc_free(struct proc *p)
{
    if (p->main == p)
        vm_destroy(p->space);
    list_remove(&p->sibling);
    set_state(p, UNUSED);
    list_push_front(&ptable.free, &p->link);
    ptable.count--;
}

void proc_init(void (*start)(void))
{
    initlock(&ptable.lock, "ptable");
    list_init(&ptable.free);
    for_each_proc (p)
        list_push_back(&ptable.free, &p->link);

    start_init = start;
    initproc = proc_alloc();
    if (!initproc || !(initproc->space = vm_create()))
        boot_failure("too little memory; raise MEM");
    text_copy(initproc->name, "init", sizeof initproc->name);
    initproc->signals.process.group = INIT_PID;
    acquire(&ptable.lock);
    set_state(initproc, RUNNABLE);
    runqueue_add_first(initproc);
    release(&ptable.lock);
}

STEPPABLE int fork(void)
{
    struct proc *self = myproc();

    struct proc *child = proc_alloc();
    if (!child)
        return -EAGAIN;
    if (!(child->space = vm_fork(self->space))) {
        acquire(&ptable.lock);
        proc_free(child);
        release(&ptable.lock);
        return -ENOMEM;
    }
    *child->tf = *self->tf;
    child->tf->eax = 0; // what fork returns there
    child->local_base = self->local_base;
    fpu_put_away();
    fpu_copy(&child->fpu, &self->fpu);
    files_inherit(child);

    acquire(&ptable.lock);
    const int pid = child->pid;
    memcpy(child->name, self->name, sizeof child->name);
    text_copy(child->program, self->main->program, sizeof child->program);
    child->parent = self->main;
    list_push_back(&self->main->children, &child->sibling);
    signal_inherit(child);
    TRACE(TRACE_FORK, pid, 0, child->name);
    set_state(child, RUNNABLE);
    runqueue_add_child(child, true);
    const bool child_is_next = runqueue_is_next(child);
    release(&ptable.lock);

    // A child that execs or exits before its parent runs on spares the parent its copy-on-write
    // faults. But the child jumps no queue, or a chain of forks could starve other processes.
    if (child_is_next)
        yield();
    return pid;
}

static void give_to_init(struct list *orphans, struct list *adopted)
{
    list_for_each (orphan, orphans, struct proc, sibling) {
        orphan->parent = initproc;
        list_remove(&orphan->sibling);
        list_push_back(adopted, &orphan->sibling);
    }
}

// A process cannot free the stack and page directory that it runs on. It stays a ZOMBIE until
// its parent frees them, in wait.
STEPPABLE void exit(int status)
{
    struct proc *self = myproc();

    if (self == initproc)
        power_off(status == 0 ? OUTCOME_SUCCESS : OUTCOME_FAILURE);
    status = threads_end(status); // only the main thread comes back
    files_close_all();
    vm_clear(self->space);
    lockcheck_leaving_kernel();

    acquire(&ptable.lock);
    timer_cancel(&self->signals.alarm);
    if (!list_empty(&self->zombies))
        wakeup(initproc);
    give_to_init(&self->children, &initproc->children);
    give_to_init(&self->zombies, &initproc->zombies);

    // A parent that ignores SIGCHLD has said that it will not wait.
    if (self->parent->signals.process.actions[SIGCHLD].handler == (uaddr_t)ACTION_IGNORE) {
        wakeup(self->parent);
        self->parent = initproc;
    }
    list_remove(&self->sibling);
    list_push_back(&self->parent->zombies, &self->sibling);
    self->status = status;
    TRACE(TRACE_EXIT, status, 0, "");
    set_state(self, ZOMBIE);
    tell_parent(self, status); // which needs ptable.lock to free us
    sched();
    panic("a ZOMBIE was run");
}

// Needs ptable.lock. Returns as wait() does, but never sleeps.
static int look_at_children(struct proc *self, int pid, int *status, int how)
{
    int result = -ECHILD;

    list_for_each (zombie, &self->zombies, struct proc, sibling) {
        if (wait_is_for(zombie, pid)) {
            result = zombie->pid;
            *status = zombie->status;
            self->usage.children_cpu_us +=
                zombie->usage.cpu_us + zombie->ended_threads_cpu_us + zombie->usage.children_cpu_us;
            proc_free(zombie);
            return result;
        }
    }
    list_for_each (child, &self->children, struct proc, sibling) {
        if (!wait_is_for(child, pid))
            continue;
        if (!(how & (WUNTRACED | WCONTINUED)))
            return 0;
        if (take_news(child, how, status))
            return child->pid;
        result = 0;
    }
    return result;
}

STEPPABLE int wait(int pid, int *status, int how)
{
    int result, err = 0;

    acquire(&ptable.lock);
    struct proc *self = myproc()->main;
    while (!(result = look_at_children(self, pid, status, how)) && how & WAIT_PATIENT && !err)
        err = sleep_interruptible(self, &ptable.lock, "child");
    release(&ptable.lock);
    return result ? result : err;
}

// The victim may be in the middle of anything, so it is only marked, and woken. It exits by
// itself, in leave_kernel.
STEPPABLE int kill(int pid, int signal)
{
    acquire(&ptable.lock);
    struct proc *victim = proc_find(pid);
    if (victim && victim != initproc)
        signal_send(victim, victim == victim->main,
                    (struct signal_info){signal, .sender = myproc()->process_id});
    release(&ptable.lock);

    if (!victim)
        return -ESRCH;
    return victim == initproc ? -EPERM : 0;
}
