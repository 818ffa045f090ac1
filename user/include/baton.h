// Everything that a Baton program can use. docs/syscalls.md describes the system calls.
#pragma once

// If a course has used one of our names in user.h, ours gets a prefix; see tools/build/course.pl.
#if __has_include(<course-names.h>)
#include <course-user.h>

#include <course-names.h>
#else
#include "user.h"
#endif

#include "abi/calls.h"
#include "abi/dirent.h"
#include "abi/errors.h"
#include "abi/fcntl.h"
#include "abi/limits.h"
#include "abi/mman.h"
#include "abi/stat.h"
#include "lib/format.h"
#include "lib/string.h"
#include "lib/text.h"

// Tells the kernel that this is no classic program, whose long names would be cut to DIRSIZ bytes.
__asm__(".pushsection .long_names, \"a\"; .byte 1; .popsection");

typedef void handler_fn(int signal);
#define SIG_DFL ((handler_fn *)ACTION_DEFAULT)
#define SIG_IGN ((handler_fn *)ACTION_IGNORE)
#define errno (last_error())

_Noreturn void exit_with(int status);
int waitpid(int pid, int *status, int flags);
int lseek(int fd, int distance, int whence);
int dup2(int fd, int new_fd);
int rename(const char *old, const char *new);
int last_error(void);
int sysinfo(struct sysinfo *info);
int diskinfo(struct diskinfo *info);
_Noreturn void poweroff(int status);
int sigsend(int pid, int signal);
int sigaction(int signal, handler_fn *handler, int (*restorer)(void));
int sigreturn(void);
int alarm(int ticks);
int foreground(int join);
int poll(struct pollfd *fds, int count, int timeout);
int sem_create(int count);
int sem_down(int fd, int timeout);
int sem_up(int fd);
int lock_create(void);
int lock_acquire(int fd, int timeout);
int lock_release(int fd);
int yield(void);
int setpriority(int pid, int priority);
int settickets(int pid, int tickets);
int setaffinity(int pid, uint32_t cpus);
int procinfo(int pid, struct procinfo *info);
int locklist(struct lockinfo *locks, int most);
int proclist(struct procinfo *list, int count);
int clock_read(uint64_t *us);
int date_read(int64_t *seconds);
int is_console(int fd);
int console_mode(int fd, int mode);
int thread_spawn(void (*entry)(void), void *stack_pointer, void *local_base);
_Noreturn void thread_end(void *value);
int thread_wait(int thread, void **value);
int thread_id(void);
int thread_base(void *local_base);
int futex_wait(int *word, int expected, int timeout);
int futex_wake(int *word, int most);
int ftruncate(int fd, int size);
void *mmap(void *address, size_t size, int protection, int flags, int fd, int offset);
int munmap(void *address, size_t size);
int mprotect(void *address, size_t size, int protection);
int msync(void *address, size_t size, int flags);
int regioninfo(int pid, const void *address, struct regioninfo *info);
int exec_with(const char *path, char *const argv[], char *const environment[]);
int stumble(void);
int next_seed(void);
int dir_read(int fd, struct direntry *entry);
int fileinfo(int fd, struct fileinfo *info);
int pathinfo(const char *path, struct fileinfo *info);
int set_changed(const char *path, uint32_t seconds);
int fsync(int fd);
int signal_send(int scope, int id, const struct signal_info *info);
int signal_action(int signal, const struct signal_action *action, struct signal_action *old);
int signal_resume(const struct signal_frame *frame);
int signal_stack(void *start, size_t size);
int signal_mask(int how, const signal_set *set, signal_set *old);
int signal_pending(signal_set *set);
int signal_wait(const signal_set *set, struct signal_info *info, int timeout);
int alarm_every(int signal, int delay, int interval);
int setpgid(int pid, int group);
int getpgid(int pid);
int console_group(int fd, int group);
int thread_detach(void);
int poll_masked(struct pollfd *fds, int count, int timeout, const signal_set *mask);
int fd_flags(int fd, int which, int values);
int dup_from(int fd, int lowest, int flags);
int pipe_with(int fds[2], int flags);
int pread(int fd, void *to, int n, int offset);
int pwrite(int fd, const void *from, int n, int offset);

// The library.

extern const char *program_name;
extern char **program_environment; // "NAME=value" for each variable, and then NULL

int signal(int number, handler_fn *handler);
uint64_t now_us(void);
void vprintf(int fd, const char *format, va_list args);

// Runs run(argument) in a new thread, on a stack of its own. Returns its id, or -1.
int thread_create(void *(*run)(void *argument), void *argument);
// Returning from `run` does the same.
_Noreturn void thread_exit(void *value);
// Waits for a thread to end, and frees its stack. `value` may be NULL. Returns 0 or -1.
int thread_join(int id, void **value);

// Both start zeroed. In shared memory they work between processes.
struct mutex {
    int state;
};
struct condition {
    struct mutex lock; // guards the other two
    int signals, waiters;
};
void mutex_lock(struct mutex *mutex);
bool mutex_trylock(struct mutex *mutex);
void mutex_unlock(struct mutex *mutex);
// Unlocks, sleeps, and locks again. It may return without a signal, so call it in a loop.
void condition_wait(struct condition *condition, struct mutex *mutex);
// The same, but it sleeps for at most that many ticks.
void condition_wait_for(struct condition *condition, struct mutex *mutex, int timeout);
// Wakes at least one of the threads that were waiting when it was called, if there were any.
void condition_signal(struct condition *condition);
void condition_broadcast(struct condition *condition);

// Prints "program: subject: the reason for the last failure", and returns 1.
int complain(const char *subject);
// Prints "program: ..." and exits with `status`.
PRINTF_LIKE(2) _Noreturn void die(int status, const char *format, ...);
// Prints "usage: program ..." and exits with 2.
_Noreturn void usage(const char *arguments);
// The number that an argument spells, or else it exits with a message.
int number_argument(const char *text, int least, int most);

// Takes leading arguments such as "-ab" off *argv, which must point at the program's name. Then
// has_flag tells which were there. An unknown letter is a usage error.
void take_flags(char ***argv, const char *known, const char *usage_text);
bool has_flag(char letter);

// Writes all of it. Returns 0 or -1.
int write_all(int fd, const void *data, size_t n);
// Buffered standard output. A failure to write ends the program: quietly, for a broken pipe.
void output(const void *data, size_t n);
PRINTF_LIKE(1) void outputf(const char *format, ...);
void output_flush(void); // returning from main does this too

// Calls `use` on each named file, or on standard input for "-" or no names. Returns 1 if any
// could not be opened, is also the output, or made `use` return -1, which it reports; otherwise 0.
int for_each_input(char *const names[], int (*use)(int fd, const char *name));

// The names in a directory but "." and "..", sorted, in one block to be freed. NULL on failure.
struct listing {
    int count;
    char *names[];
};
struct listing *list_directory(const char *path);
// Joins with a '/'. The result may be cut short, but then is too long for any call to accept.
struct path {
    char text[MAXPATH + 1];
};
struct path path_join(const char *dir, const char *name);
// Where cp, mv and ln put `source`: at `target`, or in it if that is a directory.
struct path destination(const char *source, const char *target);
bool is_directory(const char *path);
// Removes a file or a whole tree, and complains of what it cannot. Returns 0 or 1.
int remove_tree(const char *path);

void sort(void *items, size_t count, size_t size, int (*compare)(const void *a, const void *b));

// Like exec_with, but a file that begins with "#!" is given to the program that is named there.
// Returns the error.
int exec_or_interpret(const char *path, char *const argv[], char *const environment[]);
// Runs "interpreter [option] path argv[1]...". Returns the error.
int exec_script(char *interpreter, char *option, const char *path, char *const argv[],
                char *const environment[]);
// Runs a command as the shell does: looks for a name without a '/' in each folder of PATH, and
// gives a text file to sh. If all fail it says why and exits with 127 (not found) or 126.
_Noreturn void run_program(char *const argv[]);
#define DEFAULT_PATH ".:/:/bin"
// A status from waitpid as the shell shows it: 128 plus the signal for a process that was killed.
int shell_status(int status);
