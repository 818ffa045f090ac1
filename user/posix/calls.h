// The Linux system calls that Baton offers to musl: LINUX(Linux's name, our function).
//
// A function returns a result or a negated error, as Linux does. It may leave off arguments that it
// has no use for. Where musl tries several calls in turn, the first is enough.

// files.c
LINUX(open, linux_open)
LINUX(openat, linux_openat)
LINUX(close, linux_close)
LINUX(_llseek, linux_llseek)
LINUX(ftruncate64, linux_ftruncate)
LINUX(truncate64, linux_truncate)
LINUX(fsync, linux_fsync)
LINUX(fdatasync, linux_fsync)
LINUX(pipe, linux_pipe)
LINUX(pipe2, linux_pipe2)
LINUX(dup, linux_dup)
LINUX(dup2, linux_dup2)
LINUX(dup3, linux_dup3)
LINUX(fcntl64, linux_fcntl)

// transfer.c
LINUX(read, linux_read)
LINUX(write, linux_write)
LINUX(readv, linux_readv)
LINUX(writev, linux_writev)
LINUX(pread64, linux_pread)
LINUX(pwrite64, linux_pwrite)

// poll.c
LINUX(poll, linux_poll)
LINUX(ppoll, linux_ppoll)
LINUX(_newselect, linux_select)
LINUX(pselect6, linux_pselect)

// terminal.c
LINUX(ioctl, linux_ioctl)

// names.c
LINUX(statx, linux_statx)
LINUX(lstat64, linux_exists) // only tmpnam and tempnam use it
LINUX(access, linux_access)
LINUX(faccessat, linux_faccessat)
LINUX(faccessat2, linux_faccessat)
LINUX(readlink, linux_readlink)
LINUX(chmod, linux_exists) // there are no permissions to change
LINUX(fchmod, linux_is_open)
LINUX(utimensat, linux_utimensat)
LINUX(link, linux_link)
LINUX(linkat, linux_linkat)
LINUX(rename, linux_rename)
LINUX(renameat, linux_renameat)
LINUX(unlink, linux_unlink)
LINUX(rmdir, linux_rmdir)
LINUX(unlinkat, linux_unlinkat)
LINUX(mkdir, linux_mkdir)
LINUX(mkdirat, linux_mkdirat)

// directories.c
LINUX(getdents64, linux_getdents)
LINUX(chdir, linux_chdir)
LINUX(fchdir, linux_fchdir)
LINUX(getcwd, linux_getcwd)

// memory.c
LINUX(mmap2, linux_mmap)
LINUX(munmap, linux_munmap)
LINUX(mprotect, linux_mprotect)
LINUX(msync, linux_msync)
LINUX(madvise, linux_madvise)

// processes.c
LINUX(fork, linux_fork)
LINUX(execve, linux_execve)
LINUX(exit_group, linux_exit_group)
LINUX(wait4, linux_wait4)
LINUX(waitid, linux_waitid)
LINUX(getpid, linux_getpid)
LINUX(getppid, linux_getppid)
LINUX(setpgid, linux_setpgid)
LINUX(getpgid, linux_getpgid)
LINUX(setsid, linux_setsid)

// threads.c
LINUX(exit, linux_exit)
LINUX(gettid, linux_gettid)
LINUX(set_tid_address, linux_set_tid_address)
LINUX(futex, linux_futex)
LINUX(sched_yield, linux_sched_yield)
LINUX(sched_getaffinity, linux_sched_getaffinity)
LINUX(sched_setaffinity, linux_sched_setaffinity)
LINUX(sched_setscheduler, linux_sched_setscheduler)
LINUX(sched_getparam, linux_sched_getparam)

// signals.c
LINUX(rt_sigaction, linux_sigaction)
LINUX(rt_sigprocmask, linux_sigprocmask)
LINUX(rt_sigpending, linux_sigpending)
LINUX(rt_sigsuspend, linux_sigsuspend)
LINUX(rt_sigtimedwait, linux_sigtimedwait)
LINUX(rt_sigqueueinfo, linux_sigqueueinfo)
LINUX(sigaltstack, linux_sigaltstack)
LINUX(pause, linux_pause)
LINUX(kill, linux_kill)
LINUX(tkill, linux_tkill)

// time.c
LINUX(clock_gettime64, linux_clock_gettime)
LINUX(clock_getres_time32, linux_clock_getres)
LINUX(nanosleep, linux_nanosleep)
LINUX(clock_nanosleep_time32, linux_clock_nanosleep)
LINUX(setitimer, linux_setitimer)
LINUX(getitimer, linux_getitimer)

// system.c
LINUX(getrusage, linux_getrusage)
LINUX(times, linux_times)
LINUX(prlimit64, linux_prlimit)
LINUX(sysinfo, linux_sysinfo)
LINUX(uname, linux_uname)
LINUX(umask, linux_umask)

// calls.c: the answer is always 0. The one user is root; the one scheduling class is the ordinary
// one; no page is swapped out; and what is written is on the disk when the write returns.
LINUX(getuid32, linux_zero)
LINUX(geteuid32, linux_zero)
LINUX(getgid32, linux_zero)
LINUX(getegid32, linux_zero)
LINUX(sched_getscheduler, linux_zero)
LINUX(sched_get_priority_min, linux_zero)
LINUX(sched_get_priority_max, linux_zero)
LINUX(mlock, linux_zero)
LINUX(munlock, linux_zero)
LINUX(mlockall, linux_zero)
LINUX(munlockall, linux_zero)
LINUX(sync, linux_zero)

// calls.c: musl tries these unasked, and manages without.
LINUX(brk, linux_absent) // so that malloc leaves sbrk to the program
LINUX(mremap, linux_absent)
LINUX(membarrier, linux_absent)
LINUX(set_robust_list, linux_absent)
