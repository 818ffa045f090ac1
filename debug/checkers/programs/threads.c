// Following a checked program's threads, of whichever library. A classic program has no
// thread-local variables, so a thread is known by where its stack is.
#include "debug/checkers/programs/runtime.h"

enum { FIRST_STACK_TOP = 0x80000000, STARTING = -1 };

static struct mutex lock; // guards the choice of a slot
static struct slot {
    int id;              // 0 if it has never been used
    uintptr_t stack_top; // 0 until it runs, and once another thread has that stack
    uintptr_t handle;    // what its joiner calls it
    uintptr_t (*run)(uintptr_t argument);
    uintptr_t argument;
} slots[NPROC] = {{.id = STARTING, .stack_top = FIRST_STACK_TOP}};
static int slots_used = 1, latest;

// The nearest top above our frame.
int this_slot(void)
{
    const uintptr_t frame = (uintptr_t)__builtin_frame_address(0);
    int best = 0;

    for (int i = 1; i < slots_used; i++)
        if (slots[i].stack_top - frame < slots[best].stack_top - frame)
            best = i;
    return best;
}

int id_of_slot(int slot)
{
    return slot ? slots[slot].id : baton_getpid();
}

uintptr_t stack_top_of(int slot)
{
    return slots[slot].stack_top;
}

static bool is_taken(int slot)
{
    return slots[slot].id == STARTING ||
           (slots[slot].id && baton_procinfo(slots[slot].id, &(struct procinfo){0}) == 0);
}

// In rotation, since the race checker cannot tell two threads of one slot apart. There are as many
// slots as the kernel has, so one is free.
static struct slot *prepare(uintptr_t run, uintptr_t argument)
{
    baton_mutex_lock(&lock);
    do
        latest = (latest + 1) % NPROC;
    while (is_taken(latest));
    const int slot = latest;
    slots[slot] =
        (struct slot){STARTING, .run = (uintptr_t(*)(uintptr_t))run, .argument = argument};
    slots_used = MAX(slots_used, slot + 1);
    baton_mutex_unlock(&lock);
    checker_thread_made(slot);
    return &slots[slot];
}

// A dead thread's top must not lie within our stack, or we would be taken for it. We cannot know
// where our stack ends, so we drop the tops of those beneath us until we come to a living one.
static void claim_stack(struct slot *self, uintptr_t top)
{
    baton_mutex_lock(&lock);
    for (;;) {
        struct slot *next = NULL;
        for (struct slot *other = slots; other < &slots[slots_used]; other++)
            if (other->stack_top && other->stack_top <= top &&
                (!next || other->stack_top > next->stack_top))
                next = other;
        if (!next || (next->stack_top != top && is_taken(next - slots)))
            break;
        next->stack_top = 0;
    }
    self->stack_top = top;
    self->id = baton_thread_id();
    baton_mutex_unlock(&lock);
}

static uintptr_t begin(struct slot *self)
{
    claim_stack(self, (uintptr_t)__builtin_frame_address(0));
    checker_thread_began(self - slots);
    return self->run(self->argument);
}

// If the thread's slot has gone to another, we can only suppose that it was any of them.
static void joined(uintptr_t handle)
{
    bool found = false;

    for (int i = 1; i < slots_used; i++)
        found |= slots[i].handle == handle;
    for (int i = 0; i < slots_used; i++)
        if (!found || slots[i].handle == handle)
            checker_thread_joined(i);
}

static void made(struct slot *slot, bool succeeded, uintptr_t handle)
{
    if (succeeded)
        slot->handle = handle;
    else
        slot->id = 0;
}

// ---- Baton's threads

WRAPPER(thread_create)
{
    struct slot *slot = prepare(a, b);
    const long id = __real_thread_create((uintptr_t)begin, (uintptr_t)slot, 0, 0);

    made(slot, id >= 0, id);
    return id;
}

WRAPPER(thread_join)
{
    const long result = REAL(thread_join);

    joined(a);
    return result;
}

// ---- POSIX's and C11's

static void note_ending(void *unused)
{
    checker_thread_ending();
}

// A thread that is cancelled never returns from the functions that it is in.
static uintptr_t begin_standard(struct slot *self)
{
    struct cleanup cleanup;

    _pthread_cleanup_push(&cleanup, note_ending, NULL);
    const uintptr_t value = begin(self);
    _pthread_cleanup_pop(&cleanup, false);
    return value;
}

WRAPPER(pthread_create)
{
    struct slot *slot = prepare(c, d);
    const long err = __real_pthread_create(a, b, (uintptr_t)begin_standard, (uintptr_t)slot);

    made(slot, !err, *(uintptr_t *)a);
    return err;
}

WRAPPER(thrd_create)
{
    struct slot *slot = prepare(b, c);
    const long err = __real_thrd_create(a, (uintptr_t)begin_standard, (uintptr_t)slot, 0);

    made(slot, !err, *(uintptr_t *)a);
    return err;
}

WRAPPER(pthread_join)
{
    const long err = REAL(pthread_join);

    joined(a);
    return err;
}

WRAPPER(thrd_join)
{
    const long err = REAL(thrd_join);

    joined(a);
    return err;
}

// ---- Both kinds

// The child must not find a lock of ours held by a thread that it does not have.
WRAPPER(fork)
{
    heap_lock(true);
    const long pid = REAL(fork);
    if (pid == 0) {
        lock = (struct mutex){0};
        slots[this_slot()].id = STARTING;
        checker_forked();
    }
    heap_lock(false);
    return pid;
}

WRAPPER(munmap)
{
    checker_unmapped(a, b);
    return REAL(munmap);
}
