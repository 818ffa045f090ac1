// The classic names for the traps that a program can cause.
#pragma once

#define T_DIVIDE 0
#define T_DEBUG 1
#define T_BRKPT 3
#define T_ILLOP 6
#define T_GPFLT 13
#define T_PGFLT 14
#define T_SYSCALL 0x40
