// A process that is not running left its registers in its context, so its stack can be walked.
#include "debug/procdump.h"

#include "debug/symbols.h"
#include "dev/console.h"
#include "proc.h"

void print_processes(void)
{
    console_end_line();
    for_each_proc (p) {
        if (p->state == UNUSED)
            continue;
        kprintf("pid %d (%s) ", p->pid, p->name);
        if (p->state != EMBRYO && p->main != p)
            kprintf("of process %d ", p->main->pid);
        kprintf("%s", state_name(p));
        if (p->state == SLEEPING) {
            kprintf(" on \"%s\" (%p)\n", p->waits_on, p->chan);
        } else if (p->state == RUNNING) {
            kprintf(" on cpu%d\n", p->sched.cpu->id);
        } else {
            kprintf("\n");
        }
        if (p->state == SLEEPING || p->state == RUNNABLE)
            print_backtrace(p->context->eip, p->context->ebp);
        print_sleep_locks(p);
    }
    // So that a tool which pressed Ctrl-P knows when to stop waiting.
    kprintf("no more processes\n");
}
