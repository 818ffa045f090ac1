// Signals, with Linux's numbers; docs/signals.md describes the calls.
#pragma once

#include <stdint.h>

enum {
    SIGHUP = 1,
    SIGINT,
    SIGQUIT,
    SIGILL,
    SIGTRAP,
    SIGABRT,
    SIGBUS,
    SIGFPE,
    SIGKILL,
    SIGUSR1,
    SIGSEGV,
    SIGUSR2,
    SIGPIPE,
    SIGALRM,
    SIGTERM,
    SIGCHLD = 17,
    SIGCONT,
    SIGSTOP,
    SIGTSTP,
    SIGTTIN,
    SIGTTOU,
    SIGURG,
    SIGVTALRM = 26,
    SIGPROF,
    SIGWINCH,
    FIRST_QUEUED_SIGNAL = 32, // from here on, each sending counts; below, those that wait merge
    NSIG = 65,
};

typedef uint64_t signal_set;
#define SIGNAL_BIT(number) ((signal_set)1 << ((number)-1))

enum { MASK_ADD, MASK_REMOVE, MASK_SET };              // signal_mask
enum { TO_THREAD, TO_PROCESS, TO_GROUP, TO_EVERYONE }; // signal_send
enum { SENT_BY_PROGRAM = 0, SENT_BY_KERNEL = 128 };

struct signal_info {
    int32_t number;
    int32_t code;   // SENT_BY_KERNEL, or what the sender chose
    int32_t sender; // a pid, or 0
    uint32_t value; // a crash's address, a child's status, or what the sender chose
};

enum { ACTION_DEFAULT = 0, ACTION_IGNORE = -1 }; // as a handler; address 0 is "default", as on Unix
enum {
    ACTION_ONCE = 1,        // it goes back to the default when the handler starts
    ACTION_OTHER_STACK = 2, // the handler runs on the stack that signal_stack has named
    ACTION_ALONE = 4,       // no other handler runs until this one has called sigreturn
};

struct signal_action {
    uint32_t handler; // void handler(int number, struct signal_frame *frame)
    uint32_t flags;
    signal_set mask; // is added to the thread's while the handler runs
};

// What a handler has interrupted. The kernel puts this on the thread's stack.
struct signal_frame {
    struct signal_info info;
    signal_set mask;
    uint32_t edi, esi, ebp, ebx, edx, ecx, eax, eip, eflags, esp;
    int32_t last_error; // which the program may not have asked for yet
    uint32_t fpu_used;
    uint8_t fpu[512];
};
