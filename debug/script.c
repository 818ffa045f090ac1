// Following a schedule that is written out: SCHEDULE. It is a list of turns, each of which names a
// thread and perhaps a point at which to stop it.
//
// The host shrinks a failing schedule by leaving turns out, so any list must mean something. While
// the thread that is named cannot run, and after the last turn, the oldest thread that can run does
// so until it sleeps. A thread that has been stopped goes last.
#include "debug/search.h"
#include "x86/bootinfo.h"

// As tools/lib/Baton/Schedule.pm packs it. The list ends with a pid of 0.
static const struct turn {
    uint32_t pid;
    struct point stop; // zeros, if it runs until it sleeps, yields or ends
} * turn;

bool script_begin(void)
{
    bool in_kernel = false;

    for (turn = boot.schedule; turn->pid; turn++)
        in_kernel |= turn->stop.place & IN_KERNEL;
    turn = boot.schedule;
    return in_kernel;
}

// Bit n of this says that pid n has finished. Later pids are never passed over.
static uint32_t finished[1024];

static bool has_finished(uint32_t pid)
{
    return pid / 32 < COUNT_OF(finished) && finished[pid / 32] >> pid % 32 & 1;
}

int script_favourite(void)
{
    while (turn && has_finished(turn->pid))
        turn++;
    return turn ? turn->pid : 0;
}

bool script_stops(int pid, struct point point)
{
    if (pid != script_favourite() || point.place != turn->stop.place ||
        point.visit < turn->stop.visit)
        return false;
    turn++;
    return true;
}

// A thread may sleep or fork on the way to its stop, and it is still its turn afterwards.
void script_turn_ended(int pid, enum ending ending)
{
    const bool is_pause = ending == SLEPT || ending == FORKED;

    if (pid == script_favourite() && ending != STOPPED && !(is_pause && turn->stop.visit))
        turn++;
    if (ending == FINISHED && (uint32_t)pid / 32 < COUNT_OF(finished))
        finished[pid / 32] |= 1U << pid % 32;
}
