// The strings that printf and fprintf read, for each %s.
#include "debug/checkers/programs/runtime.h"

static bool is_among(char c, const char *set)
{
    while (*set && *set != c)
        set++;
    return *set;
}

static void check_text(const char *text, size_t most, uintptr_t pc)
{
    size_t length = 0;

    while (text && length < most && text[length])
        length++;
    if (text && most > 0)
        check_range((uintptr_t)text, MIN(length + 1, most), false, pc);
}

// Takes what follows a '%', and the words of the remaining arguments. Steps past both.
static const char *check_conversion(const char *at, const uintptr_t **word, uintptr_t pc)
{
    size_t most = SIZE_MAX;
    bool has_precision = false;
    int longs = 0;

    for (; is_among(*at, "-+ #0123456789.*hlLjzt"); at++) {
        const uintptr_t given = *at == '*' ? *(*word)++ : 0;

        if (*at == '.')
            most = 0;
        else if (has_precision && is_among(*at, "0123456789*"))
            most = *at == '*' ? given : 10 * most + (*at - '0');
        has_precision |= *at == '.';
        longs += (*at == 'l') + 2 * is_among(*at, "jL");
    }
    if (*at == 's' && longs == 0)
        check_text((const char *)**word, most, pc);
    if (*at == '$') // numbered arguments may come in any order
        return "";
    if (is_among(*at, "aAeEfFgG"))
        *word += 2 + longs / 2;
    else if (is_among(*at, "cdinopsuxX"))
        *word += 1 + longs / 2;
    return at + (*at != '\0');
}

// Baton's printf takes a descriptor first, and fprintf a stream.
static __attribute__((used)) void check_format(const uintptr_t *frame, bool has_stream)
{
    enum { LOWEST_STRING = 4096 }; // in a standard program, whose page 0 is not mapped
    const uintptr_t pc = frame[1], *word = &frame[2];

    word += has_stream || (int)*word < LOWEST_STRING;
    for (const char *at = (const char *)*word++; *at;)
        at = *at == '%' ? check_conversion(at + 1, &word, pc) : at + 1;
}

// C cannot pass on any number of arguments, so the wrapper leaves them in place, and jumps.
#define PRINTS(name, has_stream)                                                    \
    __asm__(".pushsection .text.__wrap_" #name ", \"ax\"; .globl __wrap_" #name ";" \
            "__wrap_" #name ": push %ebp; mov %esp, %ebp;"                          \
            "push $" #has_stream "; push %ebp; call check_format; leave;"           \
            "jmp __real_" #name "; .popsection")
PRINTS(printf, 0);
PRINTS(fprintf, 1);
