// For syscall.h: declares the kernel's handler of each system call.
//
// They all have one type, so a new call need not recompile every one. The pragma keeps the list out
// of their dependencies; tools/build/build.mk puts it in those of syscall.c.
#pragma once

#include "lib/base.h"

#pragma GCC system_header
#define SYSCALL(number, name, count) int sys_##name(const int32_t *arg);
#define BATON_CALL(number, name, count) SYSCALL(number, baton_##name, count)
#include "abi/syscalls.h"
#undef SYSCALL
