// The linker diverts calls of the bulk routines here (--wrap), to be checked as whole ranges. That
// is far quicker than word by word, and blames the caller.
#include "debug/checkers/access.h"
#include "lib/string.h"
#include "mm/user.h"

__typeof__(memcpy) __real_memcpy, __real_memmove;
__typeof__(memset) __real_memset;
__typeof__(user_access_copy) __real_user_access_copy;
__typeof__(user_access_string) __real_user_access_string;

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

// One side is the user's, which the processor checks.
int __wrap_user_access_copy(void *to, const void *from, size_t size)
{
    const bool to_kernel = (uintptr_t)to >= USER_TOP;

    check_range((uintptr_t)(to_kernel ? to : from), size, to_kernel, CALLER());
    return __real_user_access_copy(to, from, size);
}

// All the room that the caller claims to have must be there, however short this string is.
int __wrap_user_access_string(char *to, const char *from, size_t size)
{
    check_range((uintptr_t)to, size, true, CALLER());
    return __real_user_access_string(to, from, size);
}
