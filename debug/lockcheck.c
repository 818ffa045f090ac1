// The lock checker, which is always on.
//
// The problem: if one CPU takes lock A and then B, while another takes B and then A, they can
// deadlock. But the timing may be right only once in a million runs.
//
// The idea: keep a lock-order graph. Whenever a lock is acquired while another is held, add an edge
// from the held lock to the new one. A deadlock needs a cycle, so the edge that would close a cycle
// is reported at once, whether or not anybody is waiting.
//
//     "pipe" --> "ptable"     seen in piperead
//     "ptable" --> "pipe"     would close a cycle: panic, and say where each edge was seen
//
// The checker is told no order in advance: it knows only the orders that this run has shown it.
//
// Locks come and go, so the graph's nodes are lock classes. A lock in a global variable is a class
// of its own. Locks in allocated memory, such as pipes', share a class if they share a name, and
// the order between two locks of one class is not checked.
//
// Each CPU lists the spinlocks that it holds, and each process its sleep locks. Those lists also
// show other mistakes, such as sleeping with a spinlock held, which the end of this file explains.
//
// Start reading at lockcheck_order() in lockcheck.h, which acquire() calls, and then add_edge().
#include "debug/lockcheck.h"

#include "debug/panic.h"
#include "debug/symbols.h"
#include "dev/console.h"
#include "lib/string.h"
#include "proc.h"

enum { EDGES_MAX = 1024 };

struct edge {
    uint8_t from, to;
    uintptr_t from_where, to_where;
};

// Guarded by `busy`: the checker cannot use the locks that it checks.
static struct {
    bool busy;
    int class_count, edge_count;
    struct {
        const struct lock_record *only; // NULL for a class that is shared by name
        char name[32];
    } classes[LOCK_CLASSES];
    struct edge edges[EDGES_MAX];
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

// Sets toward[c] to the first edge of a path from class c to `goal`, wherever there is one.
static void find_paths(uint8_t goal, const struct edge *toward[LOCK_CLASSES])
{
    memset(toward, 0, LOCK_CLASSES * sizeof(const struct edge *));
    for (bool grew = true; grew;) {
        grew = false;
        for (const struct edge *a = graph.edges; a < &graph.edges[graph.edge_count]; a++) {
            if (!toward[a->from] && (a->to == goal || toward[a->to])) {
                toward[a->from] = a;
                grew = true;
            }
        }
    }
}

static void print_edge(const char *when, const struct edge *edge)
{
    kprintf("  %s \"%s\" in %s,", when, graph.classes[edge->from].name,
            place_of(edge->from_where).text);
    kprintf(" then \"%s\" in %s\n", graph.classes[edge->to].name, place_of(edge->to_where).text);
}

static void add_edge(const struct edge *new)
{
    static const struct edge *toward[LOCK_CLASSES];

    find_paths(new->from, toward);
    if (toward[new->to]) {
        panic_begin();
        kprintf("locks \"%s\" and \"%s\" are taken in both orders\n", graph.classes[new->from].name,
                graph.classes[new->to].name);
        for (const struct edge *old = toward[new->to]; old; old = toward[old->to])
            print_edge("earlier:", old);
        print_edge("now:    ", new);
        kprintf("  that can deadlock; choose one order and keep to it\n");
        panic_end_here();
    }
    if (graph.edge_count < EDGES_MAX)
        graph.edges[graph.edge_count++] = *new;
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
    const struct edge edge = {class_of(held), class_of(wanted), held->where, where};

    if (!lock_order_seen(edge.from, edge.to) && edge.from != edge.to &&
        edge.from != LOCK_UNCHECKED && edge.to != LOCK_UNCHECKED)
        add_edge(&edge);
    lock_orders[edge.from][edge.to / 8] |= 1 << edge.to % 8;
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
    // Locks that the user holds were taken earlier, so a kernel lock would be first.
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
