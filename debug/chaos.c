// The search for races: running one thread at a time.
//
// The problem: a race shows only if one thread stops inside a window a few instructions wide, while
// another does just the wrong thing. Left to the timer, that may take a week.
//
// The idea: take the choice away from chance. Only one thread, the *chosen* one, runs, and it can
// be stopped at any *scheduling point*: a lock operation, a wakeup, a system call or an
// instrumented access. The order in which threads are chosen is the *schedule*. debug/pct.c makes
// one from a seed, and debug/script.c follows one that is written out. This file carries it out.
//
// A thread that is stopped waits where it is, on its CPU, even if it holds a spinlock. So two CPUs
// do overlap, as on a real machine. It gives up the CPU only if the chosen thread needs one, and a
// timer interrupt could have taken it too.
//
//     cpu0:  A runs ... point: B is chosen ---- A waits ----------------> A is chosen, and runs on
//     cpu1:  idle ------------> chaos_pick() gives B ... B sleeps: chaos_pick() chooses A
//
// Locking: none. Only the chosen thread's CPU chooses the next, and QEMU runs one CPU at a time.
//
// Start reading at reach(), and then wait_for_turn().
#include "debug/chaos.h"

#include "abi/errors.h"
#include "debug/search.h"
#include "debug/trace.h"
#include "lib/hash.h"
#include "lib/string.h"
#include "mm/page.h"
#include "mm/stacks.h"
#include "sched/policy.h"
#include "syscall.h"
#include "x86/apic.h"
#include "x86/bootinfo.h"

#define SYSCALL(number, name, count) // a course's call may have the name of one of Baton's
#define BATON_CALL(number, name, count) CALL_##name = (number),
enum {
#include "abi/syscalls.h"
};

enum { VISIT_BITS = 15 };
// A thread may be spinning, and goes last, after so many visits to one place. A SCHEDULE has most
// such stops written out, and should add few of its own.
enum { SPIN_VISITS = 256, LONG_SPIN_VISITS = 16384 };
// Likewise after so many timer interrupts with no scheduling point of its program's.
enum { OVERRUN_IN_PROGRAM = 4, OVERRUN_IN_KERNEL = 100 };
enum { MANY_THREADS = 4 * NPROC }; // later ones go last too: a chain of forks is a kind of spin
enum { DEAF_TICKS = 10 };

bool chaos_on, chaos_in_kernel;

static struct thread {
    int pid, number;
    uint32_t priority, tie_break;
    bool has_forked;  // so its next yield is fork's, and says nothing of waiting
    bool has_spun;    // and was sent to the back for it
    bool in_search;   // it is in reach(), where its own locks are no scheduling points
    bool preemptible; // and it had interrupts on
} threads[NPROC];
static int slots_used;

static struct proc *chosen;    // NULL if no thread can run
static struct cpu *chosen_cpu; // where it runs, or is about to
static bool new_rival;         // a thread has become RUNNABLE since the choice
static uint32_t overrun;       // how far the chosen thread is towards that, in OVERRUN_IN_KERNELs
static uint32_t heard_at;      // the tick in which its CPU last took an interrupt
static bool is_creating;       // it has made a thread, and the plan lets it make the rest in peace
static bool has_yielded;
static bool in_interrupt[NCPU];

// These start afresh with each seed.
static int first_pid;    // the shell's
static uint32_t lowest;  // the priority of the thread that last went to the back
static uint16_t *visits; // by a hash of the thread and the place

static uint32_t first_priority(int number)
{
    if (number > MANY_THREADS)
        return --lowest;
    return boot.schedule || number == INIT_PID ? UINT32_MAX - number : pct_first_priority(number);
}

static struct thread *thread_of(const struct proc *p)
{
    struct thread *thread = &threads[p - ptable.proc];

    if (thread->pid != p->pid) {
        if (!first_pid && p->pid != INIT_PID)
            first_pid = p->pid;
        thread->pid = p->pid;
        thread->has_spun = false;
        thread->number = p->pid == INIT_PID ? INIT_PID : p->pid - first_pid + 2;
        thread->priority = first_priority(thread->number);
        thread->tie_break = pct_first_priority(thread->number);
        slots_used = MAX(slots_used, thread - threads + 1);
    }
    return thread;
}

// ---- Choosing

// As may_run_on(), which the race checker would see us call without ptable.lock.
static bool is_allowed(const struct proc *p, const struct cpu *cpu)
{
    return p->sched.affinity >> cpu->id & 1;
}

// The search chooses only among threads that the scheduling policy might run. `ranks` has, for each
// CPU, the lowest rank of any thread that is waiting for it.
static void find_best_ranks(int64_t ranks[NCPU])
{
    for_each_cpu (cpu) {
        ranks[cpu->id] =
            cpu->proc && cpu->proc->state == RUNNING ? cpu->proc->sched.rank : INT64_MAX;
        for (const struct proc *p = ptable.proc; policy->rank && p < &ptable.proc[slots_used]; p++)
            if (p->state == RUNNABLE && is_allowed(p, cpu))
                ranks[cpu->id] = MIN(ranks[cpu->id], p->sched.rank);
    }
}

// Where p could run now, or NULL. A free CPU is best, since the thread on a busy one then stays.
static struct cpu *cpu_for(const struct proc *p, const int64_t ranks[NCPU])
{
    struct cpu *best = NULL;
    int best_score = 0;

    for (struct cpu *cpu = cpus; p->state == RUNNABLE && !policy->pick && cpu < &cpus[ncpu];
         cpu++) {
        const struct thread *there = cpu->proc ? thread_of(cpu->proc) : NULL;
        const int score = (!there ? 3 : 1) + (cpu == mycpu());

        if (is_allowed(p, cpu) && (!policy->rank || p->sched.rank <= ranks[cpu->id]) &&
            (!there || (cpu->proc != p && there->in_search && there->preemptible)) &&
            score > best_score) {
            best = cpu;
            best_score = score;
        }
    }
    return best ? best : p->on_cpu;
}

static inline uint64_t standing(const struct proc *p, int favourite)
{
    const struct thread *thread = &threads[p - ptable.proc];

    return p->pid == favourite ? UINT64_MAX : (uint64_t)thread->priority << 32 | thread->tie_break;
}

// The highest thread that can run, other than `except`, and its CPU.
static struct proc *find_best(const struct proc *except, struct cpu **where)
{
    const int favourite = script_favourite();
    struct proc *best = NULL;
    uint64_t highest = 0;
    int64_t ranks[NCPU];

    find_best_ranks(ranks);
    new_rival = false;
    for (struct proc *p = ptable.proc; p < &ptable.proc[slots_used]; p++) {
        if ((p->state != RUNNABLE && !p->on_cpu) || p == except ||
            standing(p, favourite) <= highest)
            continue;
        struct cpu *cpu = cpu_for(p, ranks);
        if (cpu) {
            best = p;
            highest = standing(p, favourite);
            *where = cpu;
        }
    }
    return best;
}

static void choose(struct proc *p, struct cpu *cpu)
{
    overrun = 0;
    is_creating = has_yielded = false;
    heard_at = ticks_now();
    __atomic_store_n(&chosen_cpu, NULL, __ATOMIC_SEQ_CST); // so that no CPU sees half of the change
    __atomic_store_n(&chosen, p, __ATOMIC_SEQ_CST);
    __atomic_store_n(&chosen_cpu, p ? cpu : NULL, __ATOMIC_SEQ_CST);
    if (p && !cpu->proc)
        cpu_kick(cpu);
}

static void choose_best(void)
{
    struct cpu *cpu = NULL;
    struct proc *best = find_best(NULL, &cpu);

    choose(best, cpu);
}

static void end_turn(enum ending ending, struct point point)
{
    story_turn_ended(chosen, thread_of(chosen)->number, ending, point);
    if (boot.schedule)
        script_turn_ended(chosen->pid, ending);
}

// Stops the caller, which is the chosen thread, if another is now higher.
static void give_way(enum ending ending, struct point point)
{
    struct cpu *cpu = NULL;
    struct proc *rival = find_best(chosen, &cpu);

    if (rival && standing(rival, script_favourite()) > standing(chosen, script_favourite())) {
        TRACE(TRACE_FORCED, rival->pid, 0, "");
        end_turn(ending, point);
        choose(rival, cpu);
    }
}

// Stops the caller in favour of any other, since it may be waiting for one.
static void send_back(enum ending ending, struct point point)
{
    struct cpu *cpu = NULL;

    if (!find_best(chosen, &cpu))
        return;
    thread_of(chosen)->priority = --lowest;
    end_turn(ending, point); // after which a SCHEDULE may favour another
    struct proc *rival = find_best(chosen, &cpu);
    TRACE(TRACE_FORCED, rival->pid, 0, "");
    choose(rival, cpu);
}

// ---- Waiting

// Whether the others cannot go on without us: one spins for a lock that we hold; or the chosen one
// has had interrupts off for so long that it may be spinning for something else.
static bool is_in_the_way(void)
{
    for_each_cpu (cpu) {
        const struct spinlock *wanted = PEEK(cpu->spinning_on);
        if (wanted && PEEK(wanted->cpu) == mycpu())
            return true;
    }
    return !interrupts_are_on() && ticks_now() - PEEK(heard_at) > DEAF_TICKS;
}

static void wait_for_turn(struct proc *self)
{
    while (PEEK(chosen_cpu) != mycpu() || PEEK(chosen) != self) {
        if (!PEEK(chosen)) {
            pushcli();
            choose_best();
            popcli();
        } else if (PEEK(chosen_cpu) == mycpu() && interrupts_are_on()) {
            self->sched.preempt = self->sched.keeps_slice = true;
            yield();
        } else if (is_in_the_way()) {
            return;
        } else {
            cpu_relax();
        }
    }
}

// ---- Scheduling points

static struct point visit(const struct thread *thread, uint16_t place)
{
    // The kernel's places have their own half, since some schedules do not count them.
    const uint32_t slot = hash_bucket((uint32_t)thread->number << 16 | place, VISIT_BITS);
    uint16_t *count = &visits[slot | (place & IN_KERNEL)];

    *count = *count % UINT16_MAX + 1;
    return (struct point){place, *count};
}

static void decide(struct thread *self, struct point point, enum point_kind kind)
{
    const uint32_t patience =
        boot.schedule || kind == KERNEL_POINT ? LONG_SPIN_VISITS : SPIN_VISITS;
    uint32_t priority = 0;

    if (kind != KERNEL_POINT)
        overrun = 0;
    if (boot.schedule)
        priority = script_stops(self->pid, point) ? GO_LAST : 0;
    else if (!is_creating)
        priority = pct_change(self->number, point, kind);
    // After a long loop a thread is at the back, where a new priority could only raise it.
    if (self->has_spun && priority % 2)
        priority = GO_LAST;
    self->has_spun |= point.visit % patience == 0;
    if (priority)
        self->priority = priority == GO_LAST ? --lowest : priority;

    if (!priority && point.visit % patience == 0)
        send_back(boot.schedule ? OVERRAN : STOPPED, point);
    else if (priority || (new_rival && !boot.schedule && !is_creating))
        give_way(STOPPED, point);
}

// The caller has come to a scheduling point. `key` tells it from others, and the rest is for the
// story.
static void reach(enum point_kind kind, uint32_t key, uintptr_t object, uintptr_t pc,
                  uintptr_t frame)
{
    struct proc *self = myproc();
    struct thread *thread = thread_of(self);

    if (self->pid == INIT_PID || thread->in_search)
        return;
    const struct point point =
        visit(thread, hash_bucket(key, 15) | (kind == KERNEL_POINT ? IN_KERNEL : 0));
    thread->in_search = true;
    thread->preemptible = interrupts_are_on();
    interrupts_off();
    if (boot.schedule)
        story_step(object, pc, frame);
    if (boot.schedule && kind != KERNEL_POINT)
        story_program_point(point);
    if (chosen == self)
        decide(thread, point, kind);
    if (thread->preemptible)
        interrupts_on();
    wait_for_turn(self);
    thread->in_search = false;
}

STEPPABLE void chaos_kernel_point(const void *object, uintptr_t pc)
{
    const bool interrupts = interrupts_are_on();
    const uintptr_t *frame = __builtin_frame_address(0);

    if (!myproc() || (!interrupts && (in_interrupt[mycpu()->id] || mycpu()->spinning_on)))
        return;
    if (interrupts || ptable.lock.cpu != mycpu())
        reach(KERNEL_POINT, pc ? pc : CALLER(), (uintptr_t)object, CALLER(), frame[0]);
    else if (boot.schedule && !thread_of(myproc())->in_search) // nobody else could be given a CPU
        story_step((uintptr_t)object, CALLER(), frame[0]);
}

// A thread's stack and a CPU's own data are not shared, and our own switch is of no interest. With
// interrupts off and no lock held, we may be anywhere, such as in a non-maskable interrupt.
void chaos_access(uintptr_t address, uintptr_t pc)
{
    if (address < KERNEL_STACKS && address - (uintptr_t)cpus >= sizeof cpus &&
        address != (uintptr_t)&chaos_in_kernel && (interrupts_are_on() || mycpu()->held))
        chaos_kernel_point((const void *)address, pc);
}

// An instrumented program calls stumble() with a mark in %ebx, the object in %ecx and the place in
// %edx; see debug/checkers/programs/points.c.
bool chaos_system_call(void)
{
    const struct trapframe *tf = myproc()->tf;
    const bool is_stumble = tf->eax == CALL_stumble;
    uintptr_t caller = 0; // a call's stub makes no frame, so this is on top of the stack

    if (is_stumble && tf->ebx == GOLDEN_RATIO)
        reach(PROGRAM_ACCESS, tf->edx, tf->ecx, tf->eip, tf->ebp);
    else if (peek_word(tf->esp, false, &caller) && caller < USER_TOP)
        reach(is_stumble ? PROGRAM_ACCESS : SYSTEM_CALL, caller + tf->eax, 0, caller, tf->ebp);
    if (!is_stumble)
        return false;
    myproc()->tf->eax = true;
    return true;
}

int sys_baton_stumble(const int32_t *arg)
{
    return false; // there is no search, or chaos_system_call() would have answered
}

void chaos_interrupt_begins(void)
{
    in_interrupt[mycpu()->id] = true;
}

void chaos_interrupt_ends(const struct trapframe *tf)
{
    struct proc *self = myproc();

    in_interrupt[mycpu()->id] = false;
    if (chosen_cpu == mycpu())
        heard_at = ticks_now();
    if (!self)
        return;
    if (!policy->rank && !policy->pick && is_allowed(self, mycpu()) && !thread_of(self)->in_search)
        self->sched.preempt = false; // round robin's time slices would only blur the schedule
    struct thread *thread = thread_of(self);
    if (thread->in_search)
        return;

    thread->in_search = thread->preemptible = true;
    if (chosen == self && tf->vector == VECTOR_TIMER)
        overrun += from_user(tf) ? OVERRUN_IN_KERNEL / OVERRUN_IN_PROGRAM : 1;
    if (chosen == self && overrun >= OVERRUN_IN_KERNEL) {
        overrun = 0;
        if (boot.schedule)
            story_step(0, tf->eip + 1, tf->ebp);
        send_back(OVERRAN, (struct point){0});
    }
    interrupts_on();
    wait_for_turn(self);
    interrupts_off();
    thread->in_search = false;
}

// ---- The scheduler

void chaos_queued(struct proc *p)
{
    const bool is_new = threads[p - ptable.proc].pid != p->pid;

    thread_of(p);
    if (is_new)
        is_creating = !boot.schedule && pct_creators_go_on();
    if (is_new && p->main == p)
        thread_of(myproc())->has_forked = true;
    else if (p != myproc())
        new_rival = true;
    else if (p == chosen && p->on_cpu && !p->sched.preempt)
        has_yielded = true;
}

// The chosen thread has left its CPU, or cannot have the one that it was to have.
static void choose_again(void)
{
    struct thread *old = thread_of(chosen);
    enum ending ending = chosen->state == SLEEPING   ? SLEPT
                         : chosen->state == RUNNABLE ? YIELDED
                                                     : FINISHED;

    if (has_yielded && old->has_forked) {
        old->has_forked = false;
        ending = FORKED;
    } else if (has_yielded) {
        old->priority = --lowest; // it is probably waiting for another
    }
    has_yielded = false;
    end_turn(ending, (struct point){0});
    if (ending != FORKED || !is_creating)
        choose_best();
}

struct proc *chaos_pick(struct cpu *cpu, struct proc *proposed)
{
    int64_t ranks[NCPU];

    if (chosen && chosen_cpu == cpu) {
        find_best_ranks(ranks);
        const bool may_run = cpu_for(chosen, ranks) == cpu;
        is_creating &= may_run;
        if (has_yielded || !may_run)
            choose_again();
    } else if (!chosen) {
        choose_best();
    }
    return policy->pick ? proposed : chosen_cpu == cpu ? chosen : NULL;
}

bool chaos_needs(const struct cpu *cpu)
{
    return PEEK(chosen_cpu) == cpu;
}

// ---- Seeds

void chaos_init(void)
{
    if (boot.seed == 0 && !boot.schedule)
        return;
    visits = boot_alloc(2 * sizeof *visits << VISIT_BITS);
    story_init();
}

void chaos_begin(void)
{
    if (!visits)
        return;
    memset(visits, 0, 2 * sizeof *visits << VISIT_BITS);
    first_pid = 0;
    lowest = CHANGED_PRIORITIES;
    story_begin();
    const bool in_kernel = pct_begin(boot.seed);
    pushcli();
    thread_of(myproc());
    choose(myproc(), mycpu());
    chaos_in_kernel = boot.schedule ? script_begin() : in_kernel;
    chaos_on = true;
    popcli();
}

void chaos_end(void)
{
    chaos_in_kernel = false;
}

// For init, between two runs of the command. Returns the new seed, or 0 if there is none.
int sys_baton_next_seed(const int32_t *arg)
{
    if (myproc()->process_id != INIT_PID)
        return -EPERM;
    if (!chaos_on || boot.schedule || boot.seed >= boot.last_seed)
        return 0;
    boot.seed++;
    chaos_begin();
    return boot.seed;
}
