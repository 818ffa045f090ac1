/* Page 0 is left unmapped, to catch null pointers, and code is read-only. */
ENTRY(baton_start)

PHDRS {
    code PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
}

SECTIONS {
    . = 0x1000;
    .text : { *(.text .text.*) } :code
    .rodata : {
        . = ALIGN(4);
        baton_tests_start = .; /* see user/include/test.h */
        KEEP(*(.tests))
        baton_tests_end = .;
        *(.rodata .rodata.*)
    } :code

    . = ALIGN(4096);
    .data : { *(.data .data.*) } :data
    .bss : { *(.bss .bss.* COMMON) } :data

    /DISCARD/ : { *(.eh_frame .note .note.* .comment) }
}
