// The record of a schedule, which the host gets if the run fails. From its turns the host writes
// the schedule out, to shrink it. A run of a SCHEDULE also records the steps around each forced
// switch, from which tools/lib/Baton/Story.pm tells what happened.
#include "debug/chaos.h"
#include "debug/search.h"
#include "lib/format.h"
#include "lib/string.h"
#include "mm/pagetable.h"
#include "mm/stacks.h"
#include "x86/bootinfo.h"
#include "x86/debugport.h"

enum { TURNS_KEPT = 8192, STEPS_KEPT = 2048, FRAMES = 12 };
enum { STEPS_BEFORE = 4, STEPS_AFTER = 64, WATCHED = 32, MOST_RELATED = 300 };

// The latest, in a ring.
static struct turn {
    int number;
    uintptr_t thread; // its struct proc
    struct point point;
    enum ending ending;
    struct point around[2]; // for a stop in the kernel: its program's last point, and its next
} * turns;
static uint32_t turn_count, reported_in;

// Those that may have to do with a forced switch. The others only pass through `recent`.
static struct step {
    uint32_t turn; // how many had ended
    int pid;
    uintptr_t object, frames[FRAMES];
    char program[NAME_BYTES];
    bool is_kept;
} * steps, recent[STEPS_BEFORE];
static uint32_t step_count, recent_count, steps_wanted;
static bool was_stopped[NPROC];

static struct {
    struct point last;
    struct turn *stop; // whose next point has yet to come
} in_program[NPROC];

// What the stopped threads were using, and those threads themselves.
static uintptr_t watched[WATCHED];
static uint32_t watched_count, related_wanted;

void story_init(void)
{
    turns = boot_alloc(TURNS_KEPT * sizeof *turns);
    steps = boot_alloc(STEPS_KEPT * sizeof *steps);
}

void story_begin(void)
{
    turn_count = 0;
    reported_in = UINT32_MAX;
}

// It takes no lock, which the checkers would notice. No other thread is running.
bool peek_word(uintptr_t address, bool in_kernel, uintptr_t *word)
{
    const pte_t *entry = address < USER_TOP ? find_entry(myproc()->space->pgdir, address) : NULL;

    if (in_kernel && is_stack_address(address))
        *word = *(const uintptr_t *)address;
    else if (!in_kernel && entry && *entry & PAGE_PRESENT)
        *word = ((const uintptr_t *)page_of(*entry))[address % PAGE_SIZE / sizeof *word];
    else
        return false;
    return true;
}

static void keep(struct step *step)
{
    if (!step->is_kept && step_count < STEPS_KEPT)
        steps[step_count++] = *step;
    step->is_kept = true;
}

static void watch(uintptr_t object)
{
    if (object && object != (uintptr_t)&ptable.lock)
        watched[watched_count++ % WATCHED] = object;
}

static bool is_watched(uintptr_t object)
{
    for (uint32_t i = 0; i < MIN(watched_count, (uint32_t)WATCHED); i++)
        if (watched[i] == object)
            return true;
    return false;
}

void story_step(uintptr_t object, uintptr_t pc, uintptr_t frame)
{
    const struct proc *self = myproc();
    struct step *step = &recent[recent_count++ % STEPS_BEFORE];
    const bool in_kernel = pc >= KERNEL_BASE;

    *step = (struct step){turn_count, self->pid, object, {pc}, "", false};
    memcpy(step->program, self->name, sizeof step->program);
    for (int depth = 1; depth < FRAMES; depth++)
        if (!peek_word(frame + sizeof frame, in_kernel, &step->frames[depth]) ||
            !peek_word(frame, in_kernel, &frame))
            break;

    if (was_stopped[self - ptable.proc]) {
        was_stopped[self - ptable.proc] = false;
        steps_wanted = STEPS_AFTER;
    } else if (related_wanted > 0 && is_watched(object)) {
        related_wanted--;
        steps_wanted = MAX(steps_wanted, (uint32_t)STEPS_BEFORE);
    }
    if (steps_wanted > 0) {
        steps_wanted--;
        keep(step);
    }
}

void story_program_point(struct point point)
{
    const int slot = myproc() - ptable.proc;

    if (in_program[slot].stop)
        in_program[slot].stop->around[1] = point;
    in_program[slot].stop = NULL;
    in_program[slot].last = point;
}

void story_turn_ended(const struct proc *p, int number, enum ending ending, struct point point)
{
    struct turn *turn = &turns[turn_count++ % TURNS_KEPT];

    *turn = (struct turn){number, (uintptr_t)p, point, ending, {in_program[p - ptable.proc].last}};
    if (ending != STOPPED && ending != OVERRAN)
        return;
    in_program[p - ptable.proc].stop = turn;
    for (uint32_t i = recent_count - MIN(recent_count, STEPS_BEFORE); i < recent_count; i++) {
        keep(&recent[i % STEPS_BEFORE]);
        watch(recent[i % STEPS_BEFORE].object);
    }
    watch((uintptr_t)p);
    steps_wanted = STEPS_AFTER;
    related_wanted = MOST_RELATED;
    was_stopped[p - ptable.proc] = true;
}

void chaos_reported(void)
{
    reported_in = turn_count;
}

static PRINTF_LIKE(1) void send(const char *format, ...)
{
    char text[64];
    struct sink sink = {.buffer = text, .size = sizeof text};
    va_list args;

    va_start(args, format);
    vformat(&sink, format, args);
    va_end(args);
    debug_port_write(text, sink.used);
}

void chaos_dump(void)
{
    if (!turns)
        return;
    send("end %u\n", MIN(reported_in, turn_count));
    for (uint32_t i = turn_count - MIN(turn_count, TURNS_KEPT); i < turn_count; i++) {
        const struct turn *turn = &turns[i % TURNS_KEPT];
        send("turn %u %d %c %x %u %x", i, turn->number, turn->ending, turn->point.place,
             turn->point.visit, turn->thread);
        send(" %x %u %x %u\n", turn->around[0].place, turn->around[0].visit, turn->around[1].place,
             turn->around[1].visit);
    }
    for (const struct step *step = steps; step < &steps[step_count]; step++) {
        send("step %u %d %x", step->turn, step->pid, step->object);
        for (int depth = 0; depth < FRAMES && step->frames[depth]; depth++)
            send(" %x", step->frames[depth]);
        send(" : %s\n", step->program);
    }
}
