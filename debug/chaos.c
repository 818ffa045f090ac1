// Seeded runs. QEMU then runs the CPUs in turns, and `pause` ends a turn. Pausing at random, by
// lock operations, lands other CPUs in windows that are only a few instructions wide.
//
// Seed 0 repeats too, but disturbs nothing.
#include "debug/chaos.h"

#include "lib/hash.h"
#include "proc.h"
#include "syscall.h"
#include "x86/bootinfo.h"
#include "x86/clock.h"

enum { INTERRUPTS_PER_TICK = 20, INTERRUPT_US = TICK_US / INTERRUPTS_PER_TICK };
enum { LONGEST_STALL = 16, STEPS_TO_STUMBLE = 40 /* on average */ };

bool chaos_on;

// Only one CPU runs at a time, so these need no lock.
static uint32_t state;
static uint32_t rarity; // one point in this many is used
static uint32_t stumbles;

static bool one_in(uint32_t n)
{
    return random_next(&state) % n == 0;
}

void chaos_init(void)
{
    state = boot.seed;
    rarity = 4 << random_next(&state) % 5; // some bugs need many disturbances, some a long calm
    chaos_on = boot.repeatable && boot.seed != 0;
}

bool chaos_flip(void)
{
    return one_in(2);
}

void chaos_disturb(void)
{
    if (!one_in(rarity))
        return;
    if (interrupts_are_on() && myproc() && one_in(4)) { // just where a tick could preempt it
        myproc()->sched.preempt = true;
        yield();
        return;
    }
    for (uint32_t turns = 1 + random_next(&state) % LONGEST_STALL; turns > 0; turns--)
        cpu_relax();
}

int chaos_interrupts_per_tick(void)
{
    return boot.repeatable ? INTERRUPTS_PER_TICK : 1;
}

// The busy CPUs take turns of about one interrupt's length. A CPU ends its own turn, and so is
// waiting here whenever it is another's, unless it has kept interrupts off for too long.
static const struct cpu *whose_turn(void)
{
    static const struct cpu *owner = cpus;
    static uint64_t since;
    const uint64_t allowed = owner == mycpu() ? INTERRUPT_US / 2 : 2 * INTERRUPT_US;

    if (owner->idle || clock_us() - since >= allowed) {
        do
            owner = &cpus[(owner->id + 1) % ncpu];
        while (owner->idle && owner != mycpu());
        since = clock_us();
    }
    return owner;
}

void chaos_timer_interrupt(void)
{
    if (!boot.repeatable)
        return;
    // QEMU by itself would favour the first CPU for ever. Idle ones need a moment too, to tick.
    for (bool first = true; myproc() && (first || whose_turn() != mycpu()); first = false)
        cpu_relax();
    if (chaos_on && myproc() && one_in(INTERRUPTS_PER_TICK))
        myproc()->sched.preempt = true;
}

// It needs no lock: a CPU that goes idle after we have looked will look for itself.
static bool all_idle(void)
{
    for_each_cpu (cpu)
        if (!PEEK(cpu->idle))
            return false;
    return true;
}

// With every CPU halted, QEMU moves the clock on from another thread of the host, which races with
// the one that runs the CPUs. The run would not repeat, so the last CPU to go idle keeps running.
static void pass_time(void)
{
    if (all_idle()) {
        interrupts_on();
        many_nops();
        cpu_relax();
        interrupts_off();
    } else {
        wait_for_interrupt();
    }
}

// The interrupts between ticks must not send an idle CPU looking for work. It would take processes
// from other CPUs far more often than in an ordinary run.
void chaos_wait_for_interrupt(void)
{
    const struct cpu *cpu = mycpu();

    if (!boot.repeatable) {
        wait_for_interrupt();
        return;
    }
    for (const uint32_t tick = cpu->tick; PEEK(cpu->idle) && cpu->tick == tick;)
        pass_time();
}

// A program's races lie between two of its own instructions, where a timer seldom lands. So its
// thread library calls this at likely places, and we step on from there to a random one.
int sys_baton_stumble(const int32_t *arg)
{
    if (chaos_on && one_in(1 + stumbles++ / 4)) // more and more rarely, so that long runs end
        myproc()->tf->eflags |= EFLAGS_SINGLE_STEP;
    return chaos_on;
}

bool chaos_single_step(void)
{
    if (stumbles > 0 && one_in(STEPS_TO_STUMBLE)) {
        myproc()->tf->eflags &= ~EFLAGS_SINGLE_STEP;
        interrupts_on();
        sys_sleep(&(int32_t){1});
    }
    return stumbles > 0;
}
