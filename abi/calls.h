// Constants and records for Baton's own system calls; docs/syscalls.md describes the calls.
#pragma once

#include "abi/limits.h"

#include <stdint.h>

enum { SYSCALL_VECTOR = 0x40, TICK_US = 10000, PAGE_BYTES = 4096, CONSOLE_MAJOR = 1 };
enum { CONSOLE_LINE_MAX = 1024 };                  // bytes that can be edited as one line
enum { NULL_MINOR = 255 };                         // under CONSOLE_MAJOR, this one is /dev/null
enum { CONSOLE_LINES, CONSOLE_KEYS, CONSOLE_RAW }; // console_mode
enum { PIPE_ATOMIC = 512, PIPE_CAPACITY = 65536 };
enum { FOREVER = -1 }; // as a timeout

enum { FROM_START, FROM_CURRENT, FROM_END }; // lseek

// waitpid. A status is an exit code from 0 to 255, or STATUS_SIGNALLED plus the fatal signal.
enum { WNOHANG = 1, STATUS_SIGNALLED = 256 };

// SIGSEGV cannot be sent or caught: it is how waitpid reports any fault.
enum { SIGINT = 2, SIGKILL = 9, SIGUSR1 = 10, SIGSEGV = 11, SIGALRM = 14, SIGTERM = 15, NSIG };
enum {
    SIGHUP = 1,
    SIGQUIT = 3,
    SIGABRT = 6,
    SIGUSR2 = 12,
    SIGPIPE = 13
};                                               // only programs send these
enum { ACTION_DEFAULT = 0, ACTION_IGNORE = -1 }; // address 0 is "default", as on Unix

enum { POLLIN = 1, POLLOUT = 4, POLLHUP = 16, POLLNVAL = 32 };
struct pollfd {
    int32_t fd;      // ignored if negative
    int16_t events;  // asked for
    int16_t revents; // found; POLLHUP and POLLNVAL come unasked
};

enum { PRIORITY_MIN = 0, PRIORITY_DEFAULT = 16, PRIORITY_MAX = 31 }; // larger is more urgent
enum { TICKETS_DEFAULT = 100, TICKETS_MAX = 10000 };

enum { NAME_BYTES = 16 };

// What a process has used since it was forked.
struct usage {
    uint64_t cpu_us;          // running
    uint64_t runnable_us;     // waiting for a CPU
    uint64_t children_cpu_us; // running time of the descendants that were waited for
    uint32_t latency_us;      // from its last wakeup until it ran
    uint32_t voluntary;       // switches because it slept or yielded
    uint32_t forced;          // switches because it was preempted
    uint32_t wakeups;
    uint32_t migrations;
};

struct procinfo {
    int32_t pid, parent;
    int32_t cpu;                 // where it runs, or last ran
    int32_t priority, effective; // as set; with what it inherits through locks
    uint32_t tickets, affinity;
    uint32_t memory_bytes;
    struct usage usage;
    char name[NAME_BYTES], state[NAME_BYTES - 4];
    int32_t process;           // the pid of its process's main thread
    char waits_on[NAME_BYTES]; // empty unless it sleeps
};

// Counts of events since boot. They wrap, so compare differences.
struct counters {
    uint32_t switches;
    uint32_t cr3_loads;
    uint32_t kicks;            // interrupts sent to make another CPU schedule, or clear its TLB
    uint32_t records_examined; // by all wakeups
    uint32_t disk_commands;
};

struct sysinfo {
    uint32_t total_pages, free_pages, cache_pages;
    uint32_t processes, open_files, cpus;
    uint32_t cycles_per_ms; // of the time-stamp counter
    struct counters counters;
    char policy[NAME_BYTES];
};

enum { LOCKINFO_MAX = 48 };

// All the locks of one name, since boot.
struct lockinfo {
    char name[NAME_BYTES];
    uint32_t sleeping;  // 1 for sleep locks, 0 for spinlocks
    uint32_t waits;     // spins, or sleeps: one acquisition may take several
    uint64_t waited_us; // by all waiters together
};

struct diskinfo {
    uint32_t total_blocks, free_blocks;
    uint32_t total_inodes, free_inodes;
    uint32_t read_only;
};

struct fileinfo {
    uint32_t type; // T_DIR, T_FILE or T_DEV
    uint32_t inode, links, size;
    uint32_t changed; // when its contents last were, in seconds since 1970 UTC; 0 if unknown
};

struct direntry {
    uint32_t inode, type;
    char name[LONGEST_NAME + 1];
};
