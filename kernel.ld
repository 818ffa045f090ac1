/* The kernel is loaded at 1 MiB and runs at KERNEL_BASE + 1 MiB (see mm/layout.h). */
KERNEL_BASE = 0x80000000;
physical_entry = entry - KERNEL_BASE; /* paging is off when the loader jumps here */
ENTRY(physical_entry)

PHDRS {
    code PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
}

SECTIONS {
    . = KERNEL_BASE + 0x100000;
    .text : AT(ADDR(.text) - KERNEL_BASE) {
        text_start = .;
        *(.text.entry) /* first, for the Multiboot header */

        /* Only for speed: QEMU makes a call within a page directly, and looks up any other. So a
           system call has one page, a pipe another, and a switch a third. */
        . = ALIGN(4096);
        *trapasm.S.o(.text)
        *usercopy.S.o(.text)
        *(.text.trap .text.syscall .text.sys_read .text.sys_write)
        . = ALIGN(4096);
        *(.text.end_read .text.end_write .text.piperead .text.pipewrite)
        *(.text.acquire .text.release .text.holding)
        *(.text.sleep .text.channel_wake .text.channel_choose .text.runqueue_wake)
        . = ALIGN(4096);
        *swtch.S.o(.text)
        *(.text.block_on .text.sched .text.scheduler .text.channel_join)
        *(.text.set_state .text.account_switch .text.runqueue_take)
        *(.text.vm_load .text.rank)

        *(.text .text.*)
        text_end = .;
    } :code

    /* On its own page: QEMU is very slow to write to a page that also holds code. */
    . = ALIGN(4096);
    .data : AT(ADDR(.data) - KERNEL_BASE) {
        /* For speed again: after a switch each page costs a TLB miss, so the tables that every
           call uses share one, and the variables another. */
        *syscall.c.o(.rodata.calls)
        *(.rodata.this_policy .rodata.kind* .rodata.*.kind .data.ncpu)
        *(.bss.lock_orders) /* last: it is long, and only its start is much used */
        *(.data .data.*)
    } :data

    /* After the code, so that filling in the symbol table moves no function. */
    .rodata : {
        . = ALIGN(4);
        policies_start = .;
        KEEP(*(.policies))
        policies_end = .;
        constructors_start = .; /* only CHECK=memory runs them */
        KEEP(*(.init_array* .ctors*))
        constructors_end = .;
        *(.rodata .rodata.*)
    } :data

    .bss : ALIGN(4096) {
        bss_start = .;
        *(.bss.idt .bss.clock .bss.policy .bss.tracing .bss.chaos_on)
        . = ALIGN(64); /* those are only read */
        *(.bss.cpus) *(.bss.ptable)
        *(.bss .bss.* COMMON)
        . = ALIGN(4096);
        kernel_end = .;
    } :data

    /DISCARD/ : { *(.eh_frame .note .note.* .comment .fini_array* .dtors*) }
}
