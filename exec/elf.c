// Checks an executable's headers. Every number in them is the user's, so sums are never formed
// before their parts are known to be small.
#include "exec/elf.h"

#include "abi/errors.h"
#include "lib/string.h"
#include "mm/layout.h"

static bool within(uint32_t start, uint32_t size, uint32_t limit)
{
    return start <= limit && size <= limit - start;
}

static bool is_static_i386(const struct elf_header *header)
{
    return header->magic == ELF_MAGIC && header->word_size == ELF_CLASS_32 &&
           header->byte_order == ELF_LITTLE_ENDIAN && header->type == ELF_EXECUTABLE &&
           header->machine == ELF_MACHINE_386 && header->segment_size == sizeof(struct elf_segment);
}

int elf_parse(const uint8_t *head, size_t length, uint32_t file_size, struct program *program)
{
    struct elf_header header;
    struct elf_segment segment;
    bool entry_is_loaded = false;

    if (length < sizeof header)
        return -ENOEXEC;
    memcpy(&header, head, sizeof header);
    if (!is_static_i386(&header) ||
        !within(header.segments_offset, header.segment_count * sizeof segment, length))
        return -ENOEXEC;

    program->entry = header.entry;
    program->end = 0;
    program->classic = true;
    program->count = 0;
    for (int i = 0; i < header.segment_count; i++) {
        memcpy(&segment, head + header.segments_offset + i * sizeof segment, sizeof segment);
        if (segment.type == SEGMENT_INTERPRETER)
            return -ENOEXEC;
        if (segment.type == SEGMENT_LONG_NAMES && segment.file_size > 0)
            program->classic = false;
        if (segment.type != SEGMENT_LOAD || (segment.memory_size == 0 && segment.file_size == 0))
            continue;
        if (program->count == ELF_SEGMENTS_MAX || segment.address < program->end ||
            segment.file_size > segment.memory_size ||
            (segment.file_size && !within(segment.offset, segment.file_size, file_size)) ||
            !within(segment.address, segment.memory_size, USER_HEAP_LIMIT))
            return -ENOEXEC;

        program->segments[program->count++] = segment;
        program->end = segment.address + segment.memory_size;
        entry_is_loaded |= header.entry - segment.address < segment.file_size;
    }
    return entry_is_loaded ? 0 : -ENOEXEC;
}
