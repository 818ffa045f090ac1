// A fault in a program costs only that process; one in the kernel is a panic. Both are named in
// the programmer's terms rather than the processor's.
#include "debug/faults.h"

#include "abi/errors.h"
#include "abi/mman.h"
#include "debug/panic.h"
#include "debug/symbols.h"
#include "debug/trace.h"
#include "dev/console.h"
#include "lib/format.h"
#include "lib/text.h"
#include "mm/stacks.h"
#include "mm/user.h"
#include "proc.h"

enum { USER_FRAMES_MAX = 24 };

static const char past_the_end[] = "past the end of a mapped file";

static const char *exception_name(uint32_t vector)
{
    static const char *const names[] = {
        [0] = "division by zero, or an overflowing division",
        [1] = "debug trap",
        [3] = "breakpoint",
        [4] = "overflow trap",
        [5] = "bounds check",
        [6] = "illegal instruction",
        [7] = "floating point in the kernel",
        [10] = "bad task switch",
        [11] = "bad segment",
        [12] = "bad stack segment",
        [13] = "privileged instruction or bad segment",
        [16] = "floating-point error",
        [17] = "misaligned access",
        [19] = "SSE error",
    };

    return vector < COUNT_OF(names) && names[vector] ? names[vector] : "unknown exception";
}

static const char *refusal_name(const struct regioninfo *region, bool writing)
{
    if (region->protection == PROT_NONE)
        return "page with PROT_NONE";
    if (writing && !(region->protection & PROT_WRITE))
        return "write to code or read-only data";
    return past_the_end;
}

// A large frame may have taken the stack pointer far beyond the guard.
static bool is_overflow(const struct trapframe *tf, uint32_t address)
{
    const bool esp_mapped = vm_covers(myspace(), tf->esp, tf->esp + 1);
    const uint32_t reach = PAGE_SIZE + (esp_mapped ? 0 : USER_TOP - USER_STACK_LIMIT);

    return address >= USER_HEAP_LIMIT ||
           (address - (tf->esp - PAGE_SIZE) < reach && tf->esp >= PEEK(myspace()->brk));
}

static const char *user_page_fault_name(const struct trapframe *tf, uint32_t address)
{
    struct regioninfo region;

    if (address >= USER_TOP && address == tf->eip && address == UINT32_MAX)
        return "return from main in a classic program; call exit()";
    if (address >= USER_TOP)
        return "kernel address";
    if (vm_describe(myspace(), address, &region) && region.start <= address)
        return refusal_name(&region, tf->error & FAULT_WAS_WRITE);
    if (address < PAGE_SIZE)
        return "null pointer";
    return is_overflow(tf, address) ? "stack overflow" : "unmapped address";
}

static bool is_plain(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' ||
           c == '-' || c == '.' || c == '\0';
}

// Programs on the disk have no symbols, so this prints return addresses, as a command for the host.
// The second is the top of the stack, which counts only if the function has made no frame.
void print_user_backtrace(const struct proc *self)
{
    const struct trapframe *tf = self->tf;
    char name[sizeof self->program], addresses[USER_FRAMES_MAX * sizeof " 12345678"];
    uaddr_t frame = tf->ebp, caller = 0;

    vm_peek(self->space, tf->esp, &caller);
    size_t used = format_into(addresses, sizeof addresses, " %x %x", tf->eip + 1, caller);
    for (int depth = 2; depth < USER_FRAMES_MAX && frame >= tf->esp; depth++) {
        if (!vm_peek(self->space, frame + sizeof frame, &caller) ||
            !vm_peek(self->space, frame, &frame))
            break;
        used += format_into(&addresses[used], sizeof addresses - used, " %x", caller);
    }

    // A program can have any name, and this line is meant to be pasted into a shell.
    for (size_t i = 0; i < sizeof name; i++)
        name[i] = is_plain(self->main->program[i]) ? self->main->program[i] : '?';
    kprintf("  for its backtrace: make where AT='%s%s'\n", name, addresses);
}

void fault_kill(int signal, const char *cause, uint32_t address)
{
    const struct proc *self = myproc();

    interrupts_on();
    console_end_line();
    kprintf("pid %d (%s) killed: %s at address 0x%08x, eip 0x%08x\n", PEEK(self->pid), self->name,
            cause, address, self->tf->eip);
    print_user_backtrace(self);
    trace_report("crash");
    exit(STATUS_SIGNALLED + signal);
}

static int signal_for(const struct trapframe *tf, const char *cause, int err)
{
    static const uint8_t signals[] = {
        [0] = SIGFPE,  [1] = SIGTRAP, [3] = SIGTRAP, [6] = SIGILL,
        [16] = SIGFPE, [17] = SIGBUS, [19] = SIGFPE,
    };

    if (tf->vector < COUNT_OF(signals) && signals[tf->vector])
        return signals[tf->vector];
    // The address is a good one, but its file has no page to give.
    return cause == past_the_end || (err && err != -EFAULT && err != -ENOMEM) ? SIGBUS : SIGSEGV;
}

// musl runs `hlt` when it finds its own records damaged.
static const char *user_exception_name(const struct trapframe *tf)
{
    enum { HLT = 0xf4 };
    uint8_t opcode;

    return copy_from_user(&opcode, tf->eip, 1) == 0 && opcode == HLT
               ? "hlt, as after a double free or a heap overrun (make check finds those)"
               : exception_name(tf->vector);
}

void fault_in_user(const struct trapframe *tf, uint32_t address, int err)
{
    const char *cause = tf->vector != VECTOR_PAGE_FAULT ? user_exception_name(tf)
                        : err == -EFAULT                ? user_page_fault_name(tf, address)
                                                        : error_text(-err);
    const int signal = signal_for(tf, cause, err);
    if (err == -ENOMEM || !signal_catch_crash(signal, address))
        fault_kill(signal, cause, address);
}

static void print_stack_overflow(void)
{
    kprintf("kernel stack overflow\n"
            "  a stack has %d bytes; look for recursion or a large local array\n",
            KERNEL_STACK_SIZE);
}

void fault_in_kernel(const struct trapframe *tf, uint32_t address)
{
    const char *access = tf->error & FAULT_WAS_WRITE ? "write to" : "read of";

    panic_begin();
    if (tf->vector != VECTOR_PAGE_FAULT)
        kprintf("%s (exception %u)\n", exception_name(tf->vector), tf->vector);
    else if (is_stack_guard(address))
        print_stack_overflow();
    else if (address < PAGE_SIZE)
        kprintf("null pointer: %s 0x%08x\n", access, address);
    else if (address < USER_TOP)
        kprintf("%s user address 0x%08x\n  use copy_from_user() or copy_to_user()\n", access,
                address);
    else
        kprintf("%s unmapped address 0x%08x\n", access, address);
    // A trap from the kernel saves no %esp: that field is the word on top of the stack.
    const uintptr_t missing_frame[] = {tf->ebp, tf->esp};
    panic_end(tf->eip + 1, // as if it were a return address
              lacks_frame(tf->eip, tf->esp) ? (uintptr_t)missing_frame : tf->ebp);
}

// Runs as a hardware task of its own; the switch left the faulting registers in the main TSS.
void double_fault(void)
{
    const struct tss *old = &mycpu()->descriptors.tss;

    panic_begin();
    if (is_stack_guard(read_cr2()) || !is_stack_address(old->esp))
        print_stack_overflow();
    else
        kprintf("double fault\n");
    panic_end(old->eip + 1, old->ebp);
}
