// Constants and records for Baton's own system calls; docs/syscalls.md describes the calls.
#pragma once

#include "abi/limits.h"
#include "abi/signals.h"

#include <stdint.h>

enum { SYSCALL_VECTOR = 0x40, TICK_US = 10000, PAGE_BYTES = 4096, CONSOLE_MAJOR = 1 };
enum { CONSOLE_LINE_MAX = 1024 }; // bytes that can be edited as one line
// Under CONSOLE_MAJOR, these are /dev/urandom, /dev/zero and /dev/null.
enum { RANDOM_MINOR = 253, ZERO_MINOR, NULL_MINOR };
// console_mode. Lines are echoed and keys are not, unless CONSOLE_OTHER_ECHO is added.
enum { CONSOLE_LINES, CONSOLE_KEYS, CONSOLE_RAW, CONSOLE_OTHER_ECHO = 16 };
enum { PIPE_ATOMIC = 4096, PIPE_CAPACITY = 65536 };
enum { FOREVER = -1 }; // as a timeout

enum { FROM_START, FROM_CURRENT, FROM_END }; // lseek

// waitpid. A status is an exit code from 0 to 255; STATUS_SIGNALLED or STATUS_STOPPED plus the
// signal that did it; or STATUS_CONTINUED.
enum { WNOHANG = 1, WUNTRACED = 2, WCONTINUED = 8 };
enum { STATUS_SIGNALLED = 256, STATUS_STOPPED = 512, STATUS_CONTINUED = 1024 };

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
    uint64_t process_cpu_us;   // running time of all the threads that its process has had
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
