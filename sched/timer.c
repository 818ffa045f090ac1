// Timers, and the tick. Pending timers are in a list sorted by deadline, so a tick looks only at
// the head of the list, and a sleeper is woken once rather than at every tick.
#include "sched/timer.h"

#include "debug/seeded.h"
#include "mm/user.h"
#include "proc.h"
#include "sched/channel.h"
#include "syscall.h"

enum { AIM_PAST_US = 50 };

uint32_t ticks;

static struct list pending = LIST_INIT(pending); // guarded by ptable.lock

void timer_start(struct timer *timer, struct deadline deadline, void (*fire)(struct timer *timer))
{
    struct list *place = pending.prev;

    if (!deadline.set)
        return;
    timer->deadline = deadline;
    timer->fire = fire;
    while (place != &pending &&
           (int32_t)(container_of(place, struct timer, link)->deadline.tick - deadline.tick) > 0)
        place = place->prev;
    list_insert_after(place, &timer->link);
}

void timer_cancel(struct timer *timer)
{
    if (timer->deadline.set)
        list_remove(&timer->link);
    timer->deadline.set = false;
}

int timers_pending(int within)
{
    int count = 0;

    list_for_each (timer, &pending, struct timer, link)
        count += (int32_t)(timer->deadline.tick - ticks) < within;
    return count;
}

int ticks_to_next_timer(void)
{
    const struct timer *first = list_first(&pending, struct timer, link);

    return first ? (int32_t)(first->deadline.tick - ticks_now()) : 0;
}

static void time_out(struct timer *timer)
{
    wake_if_asleep(container_of(timer, struct timeout, timer)->sleeper);
}

void timeout_start(struct timeout *timeout, struct deadline deadline)
{
    *timeout = (struct timeout){.sleeper = myproc()};
    timer_start(&timeout->timer, deadline, time_out);
}

void timer_init(void)
{
    clock_start(TICK_US / seeded_interrupts_per_tick());
}

// Whether a tick has begun since this CPU last asked. Also aims the next interrupt just past the
// start of the next tick, since the CPU's timer by itself would drift against the clock.
static bool is_new_tick(void)
{
    struct cpu *cpu = mycpu();
    const uint32_t before = cpu->tick;
    uint32_t into_tick_us;

    cpu->tick = clock_periods(TICK_US, &into_tick_us);
    if (seeded_interrupts_per_tick() == 1)
        clock_start(TICK_US - into_tick_us + AIM_PAST_US);
    return cpu->tick != before;
}

void timer_interrupt(void)
{
    seeded_take_turns();
    if (!is_new_tick())
        return;
    acquire(&ptable.lock);
    ticks = ticks_now();
    if (mycpu()->id == 0) { // every CPU has a timer, but one CPU is enough for this
        struct timer *first;

        while ((first = list_first(&pending, struct timer, link)) &&
               deadline_passed(first->deadline)) {
            timer_cancel(first);
            first->fire(first);
        }
    }
    if (myproc())
        alarm_tick(myproc());
    runqueue_tick();
    release(&ptable.lock);
}

int sys_uptime(const int32_t *arg)
{
    return PEEK(ticks) & INT32_MAX;
}

int sys_baton_clock_read(const int32_t *arg)
{
    const uaddr_t to = arg[0];
    const uint64_t now = clock_us();

    return copy_to_user(to, &now, sizeof now);
}

int sys_sleep(const int32_t *arg)
{
    const int delay = arg[0];
    const struct wait_terms terms = {"timer", true, deadline_after(delay)};
    int err = 0;

    if (delay < 0)
        return -EINVAL;
    acquire(&ptable.lock);
    while (!err)
        err = msleep(&terms, &ptable.lock, terms); // a channel that nobody else knows
    release(&ptable.lock);
    return err == -ETIMEDOUT ? 0 : err;
}
