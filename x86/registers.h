// Names for the bits of control registers and page tables, and for segments. Assembly includes it.
#pragma once

#define CR0_PROTECTED 0x00000001
#define CR0_MONITOR_FPU 0x00000002
#define CR0_TASK_SWITCHED 0x00000008 // the next FPU instruction traps
#define CR0_NATIVE_FPU_ERRORS 0x00000020
#define CR0_WRITE_PROTECT 0x00010000 // read-only pages bind the kernel too
#define CR0_PAGING 0x80000000

#define CR4_LARGE_PAGES 0x010
#define CR4_FXSAVE 0x200
#define CR4_SSE_EXCEPTIONS 0x400

#define EFLAGS_ALWAYS 0x002
#define EFLAGS_SINGLE_STEP 0x100
#define EFLAGS_INTERRUPTS 0x200
#define EFLAGS_FOR_PROGRAMS 0x240dd5 // those that a program can change by itself

#define PAGE_PRESENT 0x001
#define PAGE_WRITABLE 0x002
#define PAGE_USER 0x004
#define PAGE_UNCACHED 0x018
#define PAGE_TOUCHED 0x060 // accessed and dirty; set up front, to save the processor doing it
#define PAGE_LARGE 0x080
#define PAGE_FETCHED 0x200 // left to software: the page is a file's, or shared memory's

#define FAULT_WAS_WRITE 0x2 // in a page fault's error code

// A selector is 8 times its index in the descriptor table, plus a privilege level.
#define KERNEL_CS 0x08
#define KERNEL_DS 0x10
#define USER_CS 0x1b
#define USER_DS 0x23
#define MAIN_TSS 0x28
#define THIS_CPU 0x33 // in %fs; starts at this CPU's struct cpu
#define DOUBLE_FAULT_TSS 0x38
#define THREAD_LOCAL 0x43 // in %gs; starts at the running thread's own base
#define SEGMENT_COUNT 9

// Base 0, limit 4 GiB, 32-bit, ring 0.
#define FLAT_CODE_DESCRIPTOR 0x00cf9b000000ffff
#define FLAT_DATA_DESCRIPTOR 0x00cf93000000ffff
