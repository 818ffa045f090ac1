/* As user/lib/user.ld, with destructors and thread-local variables. */
ENTRY(_start)

PHDRS {
    code PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
    local PT_TLS;
    long_names 0x6000ba70; /* see abi/elf.h */
}

SECTIONS {
    . = 0x1000;
    .text : { *(.text .text.*) } :code
    .rodata : { *(.rodata .rodata.*) } :code
    .long_names : { KEEP(*(.long_names)) } :code :long_names

    . = ALIGN(4096);
    .tdata : { *(.tdata .tdata.*) } :data :local
    .tbss : { *(.tbss .tbss.* .tcommon) } :data :local
    __local_image = ADDR(.tdata);
    __local_image_size = SIZEOF(.tdata);
    __local_alignment = MAX(ALIGNOF(.tdata), ALIGNOF(.tbss));
    __local_size = ALIGN(ADDR(.tbss) + SIZEOF(.tbss) - ADDR(.tdata), __local_alignment);

    .data : {
        . = ALIGN(4);
        __init_array_start = .;
        KEEP(*(SORT_BY_INIT_PRIORITY(.init_array.*))) KEEP(*(.init_array .ctors))
        __init_array_end = .;
        __fini_array_start = .;
        KEEP(*(SORT_BY_INIT_PRIORITY(.fini_array.*))) KEEP(*(.fini_array .dtors))
        __fini_array_end = .;
        *(.data .data.* .got .got.plt)
    } :data
    .bss : { *(.bss .bss.* COMMON) } :data
    __program_end = .;

    /DISCARD/ : { *(.eh_frame .note .note.* .comment .tests) }
}
