// Sharing QEMU among the CPUs of a seeded machine. It runs one CPU at a time, until that executes
// `pause` or halts.
#include "debug/seeded.h"

#include "debug/chaos.h"
#include "proc.h"
#include "x86/bootinfo.h"
#include "x86/clock.h"

enum { INTERRUPTS_PER_TICK = 20, INTERRUPT_US = TICK_US / INTERRUPTS_PER_TICK };

int seeded_interrupts_per_tick(void)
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

void seeded_take_turns(void)
{
    if (!boot.repeatable)
        return;
    // QEMU by itself would favour the first CPU for ever. Idle ones need a moment too, to tick.
    // In a search, only one CPU has anything to do.
    if (myproc())
        cpu_relax();
    while (myproc() && !chaos_on && whose_turn() != mycpu())
        cpu_relax();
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
void seeded_wait_for_interrupt(void)
{
    const struct cpu *cpu = mycpu();

    if (!boot.repeatable) {
        wait_for_interrupt();
        return;
    }
    for (const uint32_t tick = cpu->tick;
         PEEK(cpu->idle) && cpu->tick == tick && !chaos_needs(cpu);)
        pass_time();
}
