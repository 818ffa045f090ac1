// Each CPU writes to its own ring, so recording takes no lock and can be done inside acquire.
// A full ring drops its oldest events: the end of a run is what explains a failure.
//
// In a seeded run, time is the count of instructions, so one more would change what follows. Such a
// run therefore always records, and does the same work whichever event it is to stop at. That makes
// an event's number mean the same under `make run`, `make trace` and GDB.
#include "debug/trace.h"

#include "debug/chaos.h"
#include "dev/console.h"
#include "lib/format.h"
#include "lib/text.h"
#include "mm/page.h"
#include "proc.h"
#include "x86/bootinfo.h"
#include "x86/clock.h"
#include "x86/debugport.h"

enum { RING_EVENTS_MAX = 1 << 17, RAM_PER_TRACE = 8 };

struct event {
    uint64_t cycles;
    uint32_t number; // from 1, over all CPUs
    int32_t pid;
    uint32_t kind, a, b;
    char text[NAME_BYTES];
};

bool tracing;

static uint32_t capacity, last_event;
static struct ring {
    struct event *events;
    uint32_t recorded;
} rings[NCPU];

void trace_init(void)
{
    if (!boot.repeatable && !boot.tracing) // in this order, so that a seeded run does not ask
        return;
    capacity = MIN(boot.ram_size / RAM_PER_TRACE / ncpu / sizeof(struct event), RING_EVENTS_MAX);
    for_each_cpu (cpu)
        rings[cpu->id].events = boot_alloc(capacity * sizeof(struct event));
    tracing = true;
}

// GDB has a breakpoint here; see tools/gdb/events.py.
static STEPPABLE void event_reached(void)
{
    __asm__ volatile(""); // keeps the call from being optimised away
}

static uint32_t add_event(enum trace_kind kind, uint32_t a, uint32_t b, const char *text)
{
    const uint32_t number = __atomic_add_fetch(&last_event, 1, __ATOMIC_RELAXED);
    struct ring *ring = &rings[mycpu()->id];
    struct event *event = &ring->events[ring->recorded % capacity];

    *event = (struct event){read_cycles(), number, myproc() ? myproc()->pid : 0, kind, a, b, ""};
    text_copy(event->text, text ? text : "", sizeof event->text);
    ring->recorded++;
    return number;
}

void trace_record(enum trace_kind kind, uint32_t a, uint32_t b, const char *text)
{
    pushcli();
    if (add_event(kind, a, b, text) == (uint32_t)boot.stop_event)
        event_reached();
    popcli();
}

void trace_report(const char *what)
{
    if (!tracing)
        return;
    pushcli();
    chaos_reported();
    const uint32_t number = add_event(TRACE_REPORT, 0, 0, what);
    if (boot.repeatable)
        kprintf("  this is event %u: add STOP=%u to halt here for GDB\n", number, number);
    if (number == (uint32_t)boot.stop_event)
        event_reached();
    popcli();
}

// A line for each event, with its time as cycles since the one before.
static void dump_ring(int cpu, const struct ring *ring)
{
    const uint32_t dropped = ring->recorded - MIN(ring->recorded, capacity);
    uint64_t before = clock.boot_cycles;
    char line[112];

    debug_port_write(line, format_into(line, sizeof line, "cpu %d %u\n", cpu, dropped));
    for (uint32_t i = dropped; i < ring->recorded; i++) {
        struct event *event = &ring->events[i % capacity];

        for (char *c = event->text; *c; c++)
            if (*c == '\n') // a program can have any name
                *c = ' ';
        debug_port_write(line, format_into(line, sizeof line, "%c%llu %u %d %d %u %s\n",
                                           (char)event->kind, event->cycles - before, event->number,
                                           event->pid, (int)event->a, event->b, event->text));
        before = event->cycles;
    }
}

void trace_dump(void)
{
    char line[32];

    if (!tracing || !boot.tracing)
        return;
    tracing = false;
    debug_port_write(line, format_into(line, sizeof line, "rate %u\n", clock.cycles_per_ms));
    for_each_cpu (cpu)
        dump_ring(cpu->id, &rings[cpu->id]);
}
