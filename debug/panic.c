// A panic stops every CPU first, so that the report shows one instant and nothing interrupts it.
#include "debug/panic.h"

#include "debug/checkers.h"
#include "debug/symbols.h"
#include "debug/trace.h"
#include "dev/console.h"
#include "proc.h"
#include "x86/bootinfo.h"
#include "x86/power.h"

void panic_begin(void)
{
    static bool panicking;

    stop_other_cpus();
    if (panicking) {
        kprintf("\n(the report itself failed)\n");
        power_off(OUTCOME_PANIC);
    }
    panicking = true;

    const struct proc *p = myproc();
    console_end_line();
    if (p)
        kprintf("panic on cpu%d, pid %d (%s): ", mycpu()->id, p->pid, p->name);
    else
        kprintf("panic on cpu%d, no process: ", mycpu()->id);
}

void panic_end(uintptr_t eip, uintptr_t ebp)
{
    print_backtrace(eip, ebp);
    for_each_cpu (cpu) {
        const struct proc *p = cpu->proc;

        if (cpu != mycpu() && p)
            kprintf("  cpu%d was running pid %d (%s)\n", cpu->id, p->pid, p->name);
        for (const struct lock_record *held = cpu->held; held; held = held->next_held)
            kprintf("  cpu%d holds spinlock \"%s\", acquired in %s\n", cpu->id, held->name,
                    place_of(held->where).text);
        if (p)
            print_sleep_locks(p);
    }
    trace_report("panic");
    if (boot.command)
        power_off(OUTCOME_PANIC);
    static const char *const settings[] = {
        [NO_CHECKER] = "", [MEMORY_CHECKER] = "CHECK=memory ", [RACE_CHECKER] = "CHECK=race "};
    kprintf("For its lines: make where %sAT='the backtrace above'\n", settings[CHECKER]);
    kprintf("Stopped. GDB can still look around; Ctrl-A x quits.\n");
    stop_this_cpu();
}

void panic(const char *format, ...)
{
    va_list args;

    panic_begin();
    va_start(args, format);
    vkprintf(format, args);
    va_end(args);
    kprintf("\n");
    panic_end_here();
}

void boot_failure(const char *format, ...)
{
    va_list args;

    stop_other_cpus();
    kprintf("cannot start: ");
    va_start(args, format);
    vkprintf(format, args);
    va_end(args);
    kprintf("\n");
    power_off(OUTCOME_FAILURE);
}
