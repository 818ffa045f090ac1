// Signals. Baton's numbers and masks are Linux's. Every handler is reached through on_signal(),
// which puts what the kernel tells into Linux's forms.
#include "layer.h"

#include <signal.h>

struct linux_siginfo {
    siginfo_t info;
};

struct linux_action {
    void (*handler)(int number, siginfo_t *info, void *context);
    uint32_t flags;
    void (*restorer)(void);
    signal_set mask;
};

// As the program gave them. Threads that change one at the same moment must take turns.
static struct linux_action actions[NSIG];
static _Thread_local stack_t other_stack = {.ss_flags = SS_DISABLE};

static void describe_child(int status, siginfo_t *to)
{
    to->si_code = status == STATUS_CONTINUED   ? CLD_CONTINUED
                  : status >= STATUS_STOPPED   ? CLD_STOPPED
                  : status >= STATUS_SIGNALLED ? CLD_KILLED
                                               : CLD_EXITED;
    to->si_status = status == STATUS_CONTINUED ? SIGCONT : status % STATUS_SIGNALLED;
}

static bool is_crash(int number)
{
    return number == SIGSEGV || number == SIGBUS || number == SIGFPE || number == SIGILL;
}

void describe_signal(struct signal_info info, struct linux_siginfo *linux_info)
{
    siginfo_t *to = &linux_info->info;
    struct regioninfo region;

    *to = (siginfo_t){.si_signo = info.number, .si_code = info.code};
    to->si_pid = info.sender;
    if (info.code != SENT_BY_KERNEL) {
        to->si_value.sival_int = (int)info.value;
    } else if (info.number == SIGCHLD) {
        describe_child((int)info.value, to);
    } else if (is_crash(info.number)) {
        const bool mapped = BATON(regioninfo, 0, info.value, &region) > 0 && //
                            region.start <= info.value;
        to->si_addr = (void *)info.value;
        to->si_code = info.number == SIGSEGV  ? (mapped ? SEGV_ACCERR : SEGV_MAPERR)
                      : info.number == SIGBUS ? BUS_ADRERR
                      : info.number == SIGFPE ? FPE_INTDIV
                                              : ILL_ILLOPN;
    }
}

// A handler may change these, and the mask, to go on somewhere else.
static void exchange_context(struct signal_frame *frame, ucontext_t *context, bool to_frame)
{
    uint32_t *const registers[] = {
        [REG_EDI] = &frame->edi,   [REG_ESI] = &frame->esi, [REG_EBP] = &frame->ebp,
        [REG_ESP] = &frame->esp,   [REG_EBX] = &frame->ebx, [REG_EDX] = &frame->edx,
        [REG_ECX] = &frame->ecx,   [REG_EAX] = &frame->eax, [REG_EIP] = &frame->eip,
        [REG_EFL] = &frame->eflags};

    for (size_t i = 0; i < COUNT_OF(registers); i++) {
        if (registers[i] && to_frame)
            *registers[i] = context->uc_mcontext.gregs[i];
        else if (registers[i])
            context->uc_mcontext.gregs[i] = (greg_t)*registers[i];
    }
    if (to_frame)
        memcpy(&frame->mask, &context->uc_sigmask, sizeof frame->mask);
    else
        memcpy(&context->uc_sigmask, &frame->mask, sizeof frame->mask);
}

static void on_signal(int number, struct signal_frame *frame)
{
    const struct linux_action action = actions[number];
    struct call_state interrupted_call = this_call;
    ucontext_t context = {.uc_stack = other_stack};
    struct linux_siginfo info;

    describe_signal(frame->info, &info);
    const bool unwanted = number == SIGCHLD && action.flags & SA_NOCLDSTOP &&
                          (info.info.si_code == CLD_STOPPED || info.info.si_code == CLD_CONTINUED);
    if (!unwanted) {
        this_call.cancelled = NULL;
        exchange_context(frame, &context, false);
        action.handler(number, &info.info, &context);
        exchange_context(frame, &context, true);
        interrupted_call.handled = true;
        interrupted_call.interrupted |= !(action.flags & SA_RESTART);
    }
    this_call = interrupted_call;
    BATON(signal_resume, frame);
}

static struct signal_action own_action(int number, const struct linux_action *action)
{
    const uintptr_t handler = (uintptr_t)action->handler;

    if (handler == (uintptr_t)SIG_DFL && number == SIGCHLD && action->flags & SA_NOCLDWAIT)
        return (struct signal_action){.handler = ACTION_IGNORE}; // which also leaves no zombies
    if (handler == (uintptr_t)SIG_DFL || handler == (uintptr_t)SIG_IGN)
        return (struct signal_action){.handler = handler ? ACTION_IGNORE : ACTION_DEFAULT};
    return (struct signal_action){.handler = (uintptr_t)on_signal,
                                  .flags = (action->flags & SA_RESETHAND ? ACTION_ONCE : 0) |
                                           (action->flags & SA_ONSTACK ? ACTION_OTHER_STACK : 0),
                                  .mask = action->mask |
                                          (action->flags & SA_NODEFER ? 0 : SIGNAL_BIT(number))};
}

long linux_sigaction(int number, const struct linux_action *action, struct linux_action *old)
{
    struct signal_action current;
    const long err = BATON(signal_action, number, NULL, &current);

    if (err)
        return err;
    if (old && current.handler == (uintptr_t)on_signal)
        *old = actions[number];
    else if (old)
        *old = (struct linux_action){.handler = (void *)(current.handler ? SIG_IGN : SIG_DFL)};
    if (!action)
        return 0;
    const struct signal_action wanted = own_action(number, action);
    if (wanted.handler == (uintptr_t)on_signal) // else a signal on its way may still need the old
        actions[number] = *action;
    return BATON(signal_action, number, &wanted);
}

long linux_sigprocmask(int how, const signal_set *set, signal_set *old)
{
    _Static_assert(SIG_BLOCK == MASK_ADD && SIG_UNBLOCK == MASK_REMOVE, "");
    return BATON(signal_mask, how, set, old);
}

long linux_sigpending(signal_set *set)
{
    return BATON(signal_pending, set);
}

long linux_sigsuspend(const signal_set *mask)
{
    return WAITING(poll_masked, NULL, 0, FOREVER, mask);
}

long linux_pause(void)
{
    return WAITING(poll, NULL, 0, FOREVER);
}

long linux_sigtimedwait(const signal_set *set, struct linux_siginfo *to,
                        const struct timespec32 *timeout)
{
    struct signal_info info;
    const long err = WAITING(signal_wait, set, &info, ticks_of(timeout));

    if (err)
        return err == -ETIMEDOUT ? -EAGAIN : err;
    if (to)
        describe_signal(info, to);
    return info.number;
}

long linux_sigaltstack(const stack_t *wanted, stack_t *old)
{
    const bool in_use = (size_t)((char *)&wanted - (char *)other_stack.ss_sp) < other_stack.ss_size;
    const stack_t current = {other_stack.ss_sp, in_use ? SS_ONSTACK : other_stack.ss_flags,
                             other_stack.ss_size};

    if (wanted && (in_use || wanted->ss_flags & ~SS_DISABLE))
        return in_use ? -EPERM : -EINVAL;
    if (wanted)
        other_stack = wanted->ss_flags ? (stack_t){.ss_flags = SS_DISABLE} : *wanted;
    if (old)
        *old = current;
    return BATON(signal_stack, other_stack.ss_sp, other_stack.ss_size);
}

static long send(int scope, int id, int number, int code, int value)
{
    return BATON(signal_send, scope, id, (&(struct signal_info){number, code, .value = value}));
}

long linux_kill(int pid, int number)
{
    if (pid > 0 || pid == -1)
        return send(pid > 0 ? TO_PROCESS : TO_EVERYONE, pid, number, SI_USER, 0);
    return send(TO_GROUP, pid ? -pid : BATON(getpgid), number, SI_USER, 0);
}

long linux_tkill(int thread, int number)
{
    return send(TO_THREAD, thread, number, SI_TKILL, 0);
}

long linux_sigqueueinfo(int pid, int number, const siginfo_t *info)
{
    return send(TO_PROCESS, pid, number, info->si_code, info->si_value.sival_int);
}
