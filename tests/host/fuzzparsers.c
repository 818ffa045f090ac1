// fuzzparsers PROGRAM SEED ROUNDS: feeds the ELF parser damaged copies of a program, and the
// shell's parser random lines. Whatever either accepts must keep the promises in its header.
#include "exec/elf.h"
#include "lib/hash.h"
#include "lib/string.h"
#include "tools/disk/hostfile.h"
#include "user/sh/parse.h"

#include <stdio.h>
#include <stdlib.h>

#define REQUIRE(condition) ((condition) ? (void)0 : fatal("line %d: %s", __LINE__, #condition))
#define HEAP_LIMIT 0x7f700000u

static uint32_t random_state;

static uint32_t below(uint32_t limit)
{
    return random_next(&random_state) % limit;
}

static bool try_elf(const uint8_t *original, size_t size)
{
    const uint32_t file_size = below(4) ? size : below(200);
    const size_t length = MIN(file_size, (uint32_t)ELF_HEADERS_MAX);
    uint8_t *head = memcpy(malloc(length + !length), original, length); // not a byte to spare
    struct program program;

    for (uint32_t i = below(3); i < 3 && length >= 4; i++) {
        const uint32_t values[] = {below(9),   -below(5000),    HEAP_LIMIT - below(9000),
                                   below(~0u), below(size + 9), below(40) << 16 | 32};
        memcpy(&head[(size_t)below(MIN(length, 120) / 4) * 4], &values[below(COUNT_OF(values))], 4);
    }
    const bool accepted = elf_parse(head, length, file_size, &program) == 0;
    uint64_t end = 0;
    for (int i = 0; accepted && i < program.count; i++) {
        const struct elf_segment *segment = &program.segments[i];
        REQUIRE(segment->address >= end && segment->file_size <= segment->memory_size);
        REQUIRE(!segment->file_size || (uint64_t)segment->offset + segment->file_size <= file_size);
        end = (uint64_t)segment->address + segment->memory_size;
    }
    REQUIRE(!accepted || (end == program.end && end <= HEAP_LIMIT && program.entry < end));
    free(head);
    return accepted;
}

static void check_nodes(const struct node *node, const char *text, size_t length)
{
    for (; node; node = node->next) {
        if (node->kind == NODE_WORD || node->kind == NODE_REDIRECTION)
            REQUIRE(node->length && node->text >= text &&
                    node->text + node->length <= text + length);
        else
            REQUIRE(node->parts);
        if (node->kind == NODE_CHAIN)
            REQUIRE(node->text >= text && node->text + node->length <= text + length);
        REQUIRE(node->fd >= 0 && node->fd <= 2);
        check_nodes(node->parts, text, length);
    }
}

static bool try_line(void)
{
    static const char *const pieces[] = {"a", "b ", " c", "x y", " ",  "\n", ";",  "&",   "&&",
                                         "|", "||", "(",  ")",   "<",  ">",  ">>", "2>",  ">&",
                                         "'", "\"", "\\", "#",   "$?", "*",  "\r", "\xff"};
    static char line[4 * LINE_MAX_BYTES];
    const char *repeated = below(50) ? NULL : pieces[below(COUNT_OF(pieces))];
    size_t length = 0;

    for (uint32_t left = below(repeated ? LINE_MAX_BYTES : 12); left > 0; left--)
        for (const char *c = repeated ? repeated : pieces[below(COUNT_OF(pieces))]; *c; c++)
            line[length++] = *c;
    char *text = memcpy(allocate(length), line, length);
    const struct syntax syntax = parse(text);
    REQUIRE(syntax.error ? !syntax.chains : !syntax.incomplete);
    check_nodes(syntax.chains, text, length);
    free(text);
    return !syntax.error;
}

int main(int argc, char **argv)
{
    int programs = 0, lines = 0;
    size_t size;

    tool_name = "fuzzparsers";
    if (argc != 4)
        fatal("usage: fuzzparsers PROGRAM SEED ROUNDS");
    uint8_t *program = host_read(argv[1], INT32_MAX, &size);
    random_state = strtol(argv[2], NULL, 10);
    for (long round = strtol(argv[3], NULL, 10); round > 0; round--) {
        programs += try_elf(program, size);
        lines += try_line();
    }
    printf("%d programs and %d lines accepted\n", programs, lines);
    free(program);
    return 0;
}
