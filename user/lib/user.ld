/* Page 0 is left unmapped, to catch null pointers, and code is read-only. */
ENTRY(baton_start)

PHDRS {
    code PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
    long_names 0x6000ba70; /* see abi/elf.h */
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
    /* baton.h leaves this mark. Every program has the library, so that does not count. */
    .long_names : { KEEP(*(EXCLUDE_FILE(*/library.o) .long_names)) } :code :long_names

    . = ALIGN(4096);
    .data : {
        __init_array_start = .;
        KEEP(*(SORT_BY_INIT_PRIORITY(.init_array.*))) KEEP(*(.init_array))
        __init_array_end = .;
        *(.data .data.*)
    } :data
    .bss : { *(.bss .bss.* COMMON) } :data
    __program_end = .;

    /DISCARD/ : { *(.long_names .fini_array* .eh_frame .note .note.* .comment) }
}
