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
        *(.text .text.*)
        text_end = .;
    } :code

    /* On its own page: QEMU is very slow to write to a page that also holds code. */
    . = ALIGN(4096);
    .data : AT(ADDR(.data) - KERNEL_BASE) {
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
        *(.bss .bss.* COMMON)
        . = ALIGN(4096);
        kernel_end = .;
    } :data

    /DISCARD/ : { *(.eh_frame .note .note.* .comment .fini_array* .dtors*) }
}
