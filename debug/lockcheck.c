// Each time that one lock is taken while another is held, an arrow joins them in a graph. A
// deadlock needs a cycle of arrows, so the arrow that would close one is reported at once, even
// if the timing that would really deadlock never comes.
//
// Locks come and go, so the graph's nodes are classes. A lock in a global variable is a class of
// its own; those in allocated memory, such as pipes, share one by name.
#include "debug/lockcheck.h"

#include "debug/panic.h"
#include "debug/symbols.h"
#include "dev/console.h"
#include "lib/string.h"
#include "proc.h"

enum { ARROWS_MAX = 1024 };

struct arrow {
    uint8_t from, to;
    uintptr_t from_where, to_where;
};

// Guarded by `busy`: the checker cannot use the locks that it checks.
static struct {
    bool busy;
    int class_count, arrow_count;
    struct {
        const struct lock_record *only; // NULL for a class that is shared by name
        char name[32];
    } classes[LOCK_CLASSES];
    struct arrow arrows[ARROWS_MAX];
} graph;

uint8_t lock_orders[LOCK_CLASSES][LOCK_CLASSES / 8];

// When the table fills up, checking gets coarser, and at last stops for new locks.
static uint8_t class_of(struct lock_record *lock)
{
    const bool global =
        !lock->one_of_many && (char *)lock >= text_start && (char *)lock < kernel_end;
    const struct lock_record *only = global && graph.class_count < LOCK_CLASSES / 2 ? lock : NULL;
    const char *name = lock->name ? lock->name : "unnamed";
    const size_t length = MIN(strlen(name), sizeof graph.classes->name - 1);

    for (int i = 1; i <= graph.class_count && !lock->class; i++)
        if (graph.classes[i].only == only &&
            strncmp(graph.classes[i].name, name, sizeof graph.classes->name - 1) == 0)
            lock->class = i;
    if (!lock->class && (lock->class = graph.class_count + 1) != LOCK_UNCHECKED) {
        graph.class_count++;
        graph.classes[lock->class].only = only;
        memcpy(graph.classes[lock->class].name, name, length);
    }
    return lock->class;
}

// Sets toward[c] to the first arrow of a path from class c to `goal`, wherever there is one.
static void find_paths(uint8_t goal, const struct arrow *toward[LOCK_CLASSES])
{
    memset(toward, 0, LOCK_CLASSES * sizeof(const struct arrow *));
    for (bool grew = true; grew;) {
        grew = false;
        for (const struct arrow *a = graph.arrows; a < &graph.arrows[graph.arrow_count]; a++) {
            if (!toward[a->from] && (a->to == goal || toward[a->to])) {
                toward[a->from] = a;
                grew = true;
            }
        }
    }
}

static void print_arrow(const char *when, const struct arrow *arrow)
{
    kprintf("  %s \"%s\" in %s,", when, graph.classes[arrow->from].name,
            place_of(arrow->from_where).text);
    kprintf(" then \"%s\" in %s\n", graph.classes[arrow->to].name, place_of(arrow->to_where).text);
}

static void add_arrow(const struct arrow *new)
{
    static const struct arrow *toward[LOCK_CLASSES];

    find_paths(new->from, toward);
    if (toward[new->to]) {
        panic_begin();
        kprintf("locks \"%s\" and \"%s\" are taken in both orders\n", graph.classes[new->from].name,
                graph.classes[new->to].name);
        for (const struct arrow *old = toward[new->to]; old; old = toward[old->to])
            print_arrow("earlier:", old);
        print_arrow("now:    ", new);
        kprintf("  that can deadlock; choose one order and keep to it\n");
        panic_end_here();
    }
    if (graph.arrow_count < ARROWS_MAX)
        graph.arrows[graph.arrow_count++] = *new;
}

static bool is_among(const struct lock_record *held, const struct lock_record *wanted)
{
    while (held && held != wanted)
        held = held->next_held;
    return held;
}

void lockcheck_new_order(struct lock_record *held, struct lock_record *wanted, uintptr_t where)
{
    if (is_among(held, wanted)) {
        if (wanted->where)
            return; // it is being acquired twice, which our caller is about to say
        panic("lock \"%s\" was initialised again while it was held\n"
              "  initialise a lock once, before its first use",
              wanted->name);
    }
    while (__atomic_exchange_n(&graph.busy, true, __ATOMIC_ACQUIRE))
        cpu_relax();
    const struct arrow arrow = {class_of(held), class_of(wanted), held->where, where};

    if (!lock_order_seen(arrow.from, arrow.to) && arrow.from != arrow.to &&
        arrow.from != LOCK_UNCHECKED && arrow.to != LOCK_UNCHECKED)
        add_arrow(&arrow);
    lock_orders[arrow.from][arrow.to / 8] |= 1 << arrow.to % 8;
    __atomic_store_n(&graph.busy, false, __ATOMIC_RELEASE);
}

void lockcheck_explain_second_acquire(const struct spinlock *lock)
{
    panic("spinlock \"%s\" acquired twice\n  this CPU has held it since %s", lock->record.name,
          place_of(lock->record.where).text);
}

void lockcheck_explain_bad_release(const struct spinlock *lock)
{
    const struct cpu *holder = PEEK(lock->cpu); // another CPU may let go at any moment

    if (!holder)
        panic("release() of spinlock \"%s\", which is not held", lock->record.name);
    panic("release() of spinlock \"%s\", which cpu%d holds\n  acquired in %s", lock->record.name,
          holder->id, place_of(lock->record.where).text);
}

void lockcheck_explain_bad_sleep(const char *function, const struct spinlock *lock)
{
    if (!myproc())
        panic("%s() called outside a process; only a process can sleep", function);
    if (lock && lock->cpu != mycpu())
        panic("%s() was passed spinlock \"%s\", which is not held", function, lock->record.name);
    for (const struct lock_record *held = mycpu()->held; held; held = held->next_held)
        if (!lock || held != &lock->record)
            panic("%s() called while holding spinlock \"%s\"\n"
                  "  acquired in %s; release it first, or pass it to sleep()",
                  function, held->name, place_of(held->where).text);
    panic("%s() called between pushcli() and popcli()", function);
}

void lockcheck_leaving_kernel(void)
{
    const struct lock_record *spin = read_this_cpu(offsetof(struct cpu, held));
    const struct lock_record *sleep = myproc()->held;

    if (spin)
        panic("returning to user space while holding spinlock \"%s\"\n  acquired in %s", spin->name,
              place_of(spin->where).text);
    // Locks that the user holds were taken earlier, so a kernel one would be first.
    if (sleep && !container_of(sleep, struct sleeplock, record)->for_user)
        panic("returning to user space while holding sleep lock \"%s\"\n  acquired in %s",
              sleep->name, place_of(sleep->where).text);
}

void lockcheck_report_deadlock(const struct sleeplock *wanted)
{
    const struct proc *waiter = myproc();

    panic_begin();
    if (wanted->holder == waiter)
        kprintf("sleep lock \"%s\" acquired twice\n", wanted->record.name);
    else
        kprintf("deadlock among sleep locks\n");
    do {
        const struct proc *holder = wanted->holder;
        kprintf("  pid %d (%s) waits for \"%s\", which pid %d acquired in %s\n", waiter->pid,
                waiter->name, wanted->record.name, holder->pid,
                place_of(wanted->record.where).text);
        waiter = holder;
        wanted = holder->lock_wait.lock;
    } while (waiter != myproc());
    panic_end_here();
}

void print_sleep_locks(const struct proc *p)
{
    for (const struct lock_record *held = p->held; held; held = held->next_held)
        kprintf("  pid %d holds sleep lock \"%s\", acquired in %s\n", p->pid, held->name,
                place_of(held->where).text);
}
