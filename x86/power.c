// Stopping the machine. The outcome leaves through QEMU's exit port rather than the console, so
// that nothing a program prints can pass for it.
#include "x86/power.h"

#include "debug/chaos.h"
#include "debug/trace.h"
#include "x86/acpi.h"
#include "x86/apic.h"
#include "x86/cpu.h"

enum { QEMU_EXIT_PORT = 0xf4, STOP_POLLS = 10000000 };

static struct cpu *stopper;

bool machine_is_stopping(void)
{
    return __atomic_load_n(&stopper, __ATOMIC_RELAXED);
}

void stop_this_cpu(void)
{
    interrupts_off();
    __atomic_store_n(&mycpu()->stopped, true, __ATOMIC_RELEASE);
    for (;;)
        halt();
}

void stop_if_asked(void)
{
    // The stopper too can get such an interrupt, which another CPU sent before it was stopped.
    if (machine_is_stopping() && PEEK(stopper) != mycpu())
        stop_this_cpu();
}

void stop_other_cpus(void)
{
    struct cpu *first = NULL;

    interrupts_off();
    IF_SEARCHING(chaos_end());
    if (!__atomic_compare_exchange_n(&stopper, &first, mycpu(), false, __ATOMIC_SEQ_CST,
                                     __ATOMIC_SEQ_CST)) {
        if (first == mycpu())
            return;
        stop_this_cpu();
    }
    for_each_cpu (cpu)
        if (cpu != mycpu())
            lapic_send(cpu, IPI_NMI);
    for_each_cpu (cpu)
        for (int i = 0; i < STOP_POLLS && cpu != mycpu() && !cpu->stopped; i++)
            cpu_relax();
}

void power_off(enum outcome outcome)
{
    stop_other_cpus();
    trace_dump();
    if (outcome != OUTCOME_SUCCESS)
        chaos_dump();
    port_write8(QEMU_EXIT_PORT, outcome);
    if (machine.power_port) // still here, so this QEMU has no exit port
        port_write16(machine.power_port, machine.power_off_value);
    stop_this_cpu();
}
