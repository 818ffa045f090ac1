// The parts of 32-bit ELF that the boot sector and exec read.
#pragma once

#include <stdint.h>

#define ELF_MAGIC 0x464c457fu // "\177ELF"

enum { ELF_CLASS_32 = 1, ELF_LITTLE_ENDIAN = 1, ELF_EXECUTABLE = 2, ELF_MACHINE_386 = 3 };
enum { SEGMENT_LOAD = 1, SEGMENT_INTERPRETER = 3 };
// Baton's own type, from the range that ELF leaves to each system. A program that has no such
// segment, or an empty one, is a classic program.
enum { SEGMENT_LONG_NAMES = 0x6000ba70 };
enum { SEGMENT_EXECUTABLE = 1, SEGMENT_WRITABLE = 2 };

struct elf_header {
    uint32_t magic;
    uint8_t word_size, byte_order, identity[10];
    uint16_t type, machine;
    uint32_t version, entry;
    uint32_t segments_offset, sections_offset, flags;
    uint16_t header_size, segment_size, segment_count;
    uint16_t section_size, section_count, section_names;
};

struct elf_segment {
    uint32_t type, offset;
    uint32_t address, physical_address;
    uint32_t file_size, memory_size;
    uint32_t flags, alignment;
};
