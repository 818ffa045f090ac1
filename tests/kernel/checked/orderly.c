// Correct ways to share, which CHECK=race must pass. Each role runs many times.
#include "syscall.h"
#include "tests/kernel/checked/cases.h"

static struct spinlock apple = SPINLOCK("apple"), berry = SPINLOCK("berry");
static struct sleeplock slow = SLEEPLOCK(slow, "slow");

static int spin_locked(int role)
{
    static int counter;

    acquire(&apple);
    counter++;
    release(&apple);
    return PEEK(counter);
}

static int sleep_locked(int role)
{
    static int counter;

    acquiresleep(&slow);
    counter++;
    yield();
    const int result = counter++;
    releasesleep(&slow);
    return result;
}

// A page is filled with no lock, left in a box, and emptied and freed by whoever comes next.
static int swap_pages(struct spinlock *lock, int **box)
{
    int *mine = page_alloc(PAGE_NORMAL);

    mine[0] = mine[700] = 1;
    acquire(lock);
    int *theirs = *box;
    *box = mine;
    release(lock);
    if (theirs) {
        theirs[0] += theirs[700];
        page_free(theirs);
    }
    return 0;
}

static int hand_over(int role)
{
    static int *box;

    return swap_pages(&apple, &box);
}

static int hand_over_by_baton(int role)
{
    static int *box;

    return swap_pages(&ptable.lock, &box);
}

static int take_turns(int role)
{
    static int turn, counter;

    acquire(&apple);
    while (turn != role)
        sleep(&turn, &apple);
    release(&apple);
    const int result = counter++;
    acquire(&apple);
    turn = !role;
    wakeup(&turn);
    release(&apple);
    return result;
}

// The data is written after the flag, and after an inner lock has come and gone.
static int publish_first(int role)
{
    static bool ready;
    static int data;

    acquiresleep(&slow);
    if (!ready) {
        ready = true;
        spin_locked(role);
        data = role;
    }
    releasesleep(&slow);
    return data;
}

// The waiter's stack is written by the other role, and then used again.
static int completion_on_stack(int role)
{
    static struct request {
        struct completion done;
        int value;
    } * posted;
    struct request request = {.value = 1}, *theirs = NULL;

    if (role == 0) {
        __atomic_store_n(&posted, &request, __ATOMIC_RELEASE);
        completion_wait(&request.done, (struct wait_terms){0});
        return request.value;
    }
    while (!(theirs = __atomic_exchange_n(&posted, NULL, __ATOMIC_ACQUIRE)))
        yield();
    theirs->value++;
    complete(&theirs->done);
    return 0;
}

// Only the wakeup says that the data is ready.
static int by_wakeup(int role)
{
    static struct proc *sleeper;
    static int data;

    if (role == 0) {
        const int result = data++;
        acquire(&ptable.lock);
        sleeper = myproc();
        sleep(&data, &ptable.lock);
        release(&ptable.lock);
        return result;
    }
    acquire(&ptable.lock);
    while (!sleeper) {
        release(&ptable.lock);
        yield();
        acquire(&ptable.lock);
    }
    sleeper = NULL;
    release(&ptable.lock);
    data++;
    wakeup(&data);
    return 0;
}

static int own_lock(int role)
{
    static int taken, counter;

    while (!__sync_bool_compare_and_swap(&taken, 0, 1))
        yield();
    const int result = counter++;
    __sync_lock_release(&taken);
    return result;
}

static int atomic_counter(int role)
{
    static int counter;

    return __atomic_add_fetch(&counter, 1, __ATOMIC_RELAXED);
}

static int per_cpu(int role)
{
    static int counts[NCPU];
    struct spinlock *lock = role ? &apple : &berry;

    pushcli();
    counts[mycpu()->id]++;
    popcli();
    acquire(lock);
    const int result = counts[mycpu()->id]++;
    release(lock);
    return result;
}

static int neighbours(int role)
{
    static _Alignas(4) uint8_t bytes[2];

    return bytes[role]++;
}

// The last to let go may change it. One role counts down while it holds a sleep lock.
static int counted_references(int role)
{
    static struct object {
        int references, value;
    } * current;
    struct object *fresh = page_alloc(PAGE_NORMAL);

    *fresh = (struct object){.references = 2, .value = role};
    acquire(&apple);
    struct object *both[] = {current, fresh};
    current = fresh;
    release(&apple);
    if (role)
        acquiresleep(&slow);
    for (int i = !both[0]; i < 2; i++) {
        role += both[i]->value * 2;
        yield();
        if (__atomic_sub_fetch(&both[i]->references, 1, __ATOMIC_ACQ_REL) == 0) {
            both[i]->value = 0;
            page_free(both[i]);
        }
    }
    if (holdingsleep(&slow))
        releasesleep(&slow);
    return role;
}

struct alarm {
    struct timer timer;
    struct completion rung;
    int value;
};

static void ring(struct timer *timer)
{
    struct alarm *alarm = container_of(timer, struct alarm, timer);

    alarm->value++;
    complete(&alarm->rung);
}

static int from_interrupt(int role)
{
    struct alarm *alarm = page_alloc_zeroed(PAGE_NORMAL);

    alarm->value = role;
    acquire(&ptable.lock);
    timer_start(&alarm->timer, deadline_after(1), ring);
    release(&ptable.lock);
    completion_wait(&alarm->rung, (struct wait_terms){0});
    const int result = alarm->value++;
    page_free(alarm);
    return result;
}

// For three callers, with a CPU each. The last hears of the first only through the second, of whom
// an interrupt handler has told it already. The first two never switch, which would tell more.
static int three_in_a_row(int role)
{
    static int callers, value;
    static bool written, passed_on, had_baton, finished;

    if (role == 0 && __atomic_fetch_add(&callers, 1, __ATOMIC_RELAXED) == 0) {
        while (!PEEK(had_baton))
            yield();
        from_interrupt(role);
        value += __atomic_load_n(&passed_on, __ATOMIC_ACQUIRE);
        __atomic_store_n(&finished, true, __ATOMIC_RELAXED);
        return value;
    }
    sys_baton_setaffinity((const int32_t[]){0, role ? 2 : 4});
    yield();
    pushcli();
    if (role) {
        value = 1;
        __atomic_store_n(&written, true, __ATOMIC_RELEASE);
    } else {
        while (!__atomic_load_n(&written, __ATOMIC_ACQUIRE))
            cpu_relax();
        __atomic_store_n(&passed_on, true, __ATOMIC_RELEASE);
        acquire(&ptable.lock);
        release(&ptable.lock);
        __atomic_store_n(&had_baton, true, __ATOMIC_RELAXED);
    }
    while (!PEEK(finished))
        cpu_relax();
    popcli();
    return 0;
}

const struct test_case orderly_cases[] = {
    CASE(spin_locked),
    CASE(sleep_locked),
    CASE(hand_over),
    CASE(hand_over_by_baton),
    CASE(take_turns),
    CASE(publish_first),
    CASE(completion_on_stack),
    CASE(by_wakeup),
    CASE(own_lock),
    CASE(atomic_counter),
    CASE(per_cpu),
    CASE(neighbours),
    CASE(counted_references),
    CASE(from_interrupt),
    CASE(three_in_a_row),
    {0},
};
