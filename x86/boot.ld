/* The boot sector. tools/build/bootsector.pl checks that it fits, and adds the BIOS's signature. */
ENTRY(boot_start)

SECTIONS {
    . = 0x7c00;
    .text : SUBALIGN(1) { *(.text.start) *(.text .text.* .rodata .rodata.*) }
    /DISCARD/ : { *(.eh_frame .note .note.* .comment) }
}
