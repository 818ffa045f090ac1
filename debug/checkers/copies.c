// The linker diverts calls of the bulk routines here (--wrap), to be checked as whole ranges. That
// is far quicker than word by word, and blames the caller.
#include "debug/checkers/range.h"
#include "lib/string.h"

__typeof__(memcpy) __real_memcpy, __real_memmove;
__typeof__(memset) __real_memset;

static void check_copy(void *to, const void *from, size_t size, uintptr_t pc)
{
    check_range((uintptr_t)from, size, false, pc);
    check_range((uintptr_t)to, size, true, pc);
}

void *__wrap_memcpy(void *to, const void *from, size_t size)
{
    check_copy(to, from, size, CALLER());
    return __real_memcpy(to, from, size);
}

void *__wrap_memmove(void *to, const void *from, size_t size)
{
    check_copy(to, from, size, CALLER());
    return __real_memmove(to, from, size);
}

char *__wrap_strcpy(char *to, const char *from)
{
    const size_t size = strlen(from) + 1;

    check_copy(to, from, size, CALLER());
    return __real_memcpy(to, from, size);
}

void *__wrap_memset(void *to, int byte, size_t size)
{
    check_range((uintptr_t)to, size, true, CALLER());
    return __real_memset(to, byte, size);
}
