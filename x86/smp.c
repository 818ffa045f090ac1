// A CPU is started by a reset (INIT) and then up to two STARTUP interrupts, with the delays that
// Intel prescribes. It wakes in real mode, at the start of a page below 1 MiB.
#include "x86/smp.h"

#include "lib/string.h"
#include "x86/acpi.h"
#include "x86/apic.h"
#include "x86/clock.h"
#include "x86/cpu.h"
#include "x86/paging.h"

enum { AFTER_INIT_US = 10000, AFTER_STARTUP_US = 200, PATIENCE_POLLS = 100000 };

struct cpu cpus[NCPU];
int ncpu = 1;

// wakecpu.S reads these.
uintptr_t waking_stack;
struct cpu *waking_cpu;
void (*waking_function)(struct cpu *cpu);

extern const char wakecpu_start[], wakecpu_end[];

// Patience is counted in polls, not time, so that a paused host does not use it up.
static bool start_one(struct cpu *cpu)
{
    waking_cpu = cpu;
    waking_stack = cpu->stack_top;
    for (int poll = 0; poll < PATIENCE_POLLS; poll++) {
        if (poll < 2) // a CPU that is already running ignores the second
            lapic_send(cpu, IPI_STARTUP | WAKE_CPU_PAGE / PAGE_SIZE);
        clock_delay(AFTER_STARTUP_US);
        if (__atomic_load_n(&cpu->started, __ATOMIC_ACQUIRE))
            return true;
    }
    lapic_send(cpu, IPI_INIT); // or it might wake later, on another CPU's stack
    return false;
}

int smp_start(void (*start)(struct cpu *cpu))
{
    int listed = 1;

    cpus[0].apic_id = lapic_id();
    for (int i = 0; i < machine.cpu_count && listed < NCPU; i++) {
        if (machine.apic_ids[i] == cpus[0].apic_id)
            continue;
        cpus[listed].id = listed;
        cpus[listed].apic_id = machine.apic_ids[i];
        lapic_send(&cpus[listed++], IPI_INIT);
    }
    if (listed > 1)
        clock_delay(AFTER_INIT_US);

    memcpy(to_virtual(WAKE_CPU_PAGE), wakecpu_start, wakecpu_end - wakecpu_start);
    waking_function = start;
    while (ncpu < listed && start_one(&cpus[ncpu]))
        ncpu++;
    return listed;
}
