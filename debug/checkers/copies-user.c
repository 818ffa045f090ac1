// As copies.c, for the kernel's copies to and from a program.
#include "debug/checkers/range.h"
#include "mm/user.h"

__typeof__(user_access_copy) __real_user_access_copy;
__typeof__(user_access_string) __real_user_access_string;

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
