// Turns a trap into a call of a sys_* function. The table comes from abi/syscalls.h, so adding
// a call needs no change here.
#include "syscall.h"

#include "debug/chaos.h"
#include "debug/trace.h"
#include "fs/file.h"
#include "fs/reclaim.h"
#include "mm/user.h"
#include "proc.h"

enum { ARGUMENTS_MAX = 8 };
enum { RETRIES_MAX = 3 }; // no amount of reclaiming will satisfy some calls

#define SYSCALL(number, name, count) \
    _Static_assert((count) <= ARGUMENTS_MAX, #name " has too many arguments");
#include "abi/syscalls.h"
#undef SYSCALL

static const struct call {
    int (*handler)(const int32_t *arg);
    uint32_t arguments;
    const char *name;
} calls[] = {
#define SYSCALL(number, name, count) [number] = {sys_##name, count, #name},
#define BATON_CALL(number, name, count) [number] = {sys_baton_##name, count, #name},
#include "abi/syscalls.h"
#undef SYSCALL
};

static bool exists(uint32_t number)
{
    return number < COUNT_OF(calls) && calls[number].handler;
}

static const char *name_of(uint32_t number)
{
    return exists(number) ? calls[number].name : "unknown";
}

static int dispatch(const struct trapframe *tf)
{
    int32_t arg[ARGUMENTS_MAX];

    if (!exists(tf->eax))
        return -ENOSYS;
    const struct call *call = &calls[tf->eax];

    // The arguments lie above the return address of the user's stub.
    if (call->arguments > 0) {
        const int err = copy_from_user(arg, tf->esp + sizeof *arg, call->arguments * sizeof *arg);
        if (err)
            return err;
    }
    const int result = call->handler(arg);
    if (myproc()->pinned_end > 0)
        files_unpin();
    return result;
}

STEPPABLE void syscall(void)
{
    if (chaos_on && chaos_system_call())
        return; // it was no more than a scheduling point
    TRACE(TRACE_CALL, 0, 0, name_of(myproc()->tf->eax));
    int result, retries = 0;
    do // a call that runs out of memory undoes what it has done, so it can be made again
        result = dispatch(myproc()->tf);
    while (result == -ENOMEM && retries++ < RETRIES_MAX && reclaim_memory());
    TRACE(TRACE_RETURN, result, 0, "");

    struct proc *self = myproc();
    if (result < 0) {
        self->last_error = -result;
        result = -1;
    }
    self->tf->eax = result;
}

int sys_baton_last_error(const int32_t *arg)
{
    return myproc()->last_error;
}
