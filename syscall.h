// System call handlers. Each lives with the subsystem that it exposes.
//
// `arg` holds the call's arguments, already copied from the user's stack. A pointer among them
// must go through mm/user.h. The result is a value that is not negative, or a negated error.
#pragma once

#include "abi/errors.h"
#include "lib/base.h"

// Runs the call that the current process's trap frame asks for.
void syscall(void);

// These all have one type, so a new call need not recompile every handler. The pragma keeps the
// list out of their dependencies; tools/build.mk puts it in those of syscall.c.
#pragma GCC system_header
#define SYSCALL(number, name, count) int sys_##name(const int32_t *arg);
#include "abi/syscalls.h"
#undef SYSCALL
