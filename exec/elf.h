// Deciding whether a file is a program that exec can load.
#pragma once

#include "abi/elf.h"
#include "lib/base.h"

enum { ELF_HEADERS_MAX = 1024, ELF_SEGMENTS_MAX = 8 };

// Segments are in order, do not overlap, and lie within both the file and the user's addresses.
struct program {
    uint32_t entry;
    uint32_t end; // of the last segment
    bool classic; // it expects names to be cut to DIRSIZ bytes
    int count;
    struct elf_segment segments[ELF_SEGMENTS_MAX];
};

// `head` is the first `length` bytes of a file of `file_size`. Returns 0 or -ENOEXEC.
int elf_parse(const uint8_t *head, size_t length, uint32_t file_size, struct program *program);
