// Turns a trap into a call of a sys_* function. The table comes from abi/syscalls.h, so adding
// a call needs no change here.
#include "syscall.h"

#include "debug/trace.h"
#include "fs/file.h"
#include "mm/user.h"
#include "proc.h"

enum { ARGUMENTS_MAX = 8 };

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
#include "abi/syscalls.h"
#undef SYSCALL
};

static int dispatch(const struct trapframe *tf)
{
    int32_t arg[ARGUMENTS_MAX];

    if (tf->eax >= COUNT_OF(calls) || !calls[tf->eax].handler)
        return -ENOSYS;
    const struct call *call = &calls[tf->eax];

    // The arguments lie above the return address of the user's stub.
    if (call->arguments > 0) {
        const int err = copy_from_user(arg, tf->esp + sizeof *arg, call->arguments * sizeof *arg);
        if (err)
            return err;
    }
    TRACE(TRACE_CALL, 0, 0, call->name);
    const int result = call->handler(arg);
    TRACE(TRACE_RETURN, result, 0, "");
    return result;
}

STEPPABLE void syscall(void)
{
    struct proc *self = myproc();
    const int result = dispatch(self->tf);

    if (unlikely(self->borrowing))
        files_give_back();
    if (result < 0)
        self->last_error = -result;
    self->tf->eax = result < 0 ? -1 : result;
}

int sys_last_error(const int32_t *arg)
{
    return myproc()->last_error;
}
