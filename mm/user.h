// The kernel's only access to the current process's memory. These obey copy-on-write and
// read-only pages, and may be called with a spinlock held.
//
// Each returns 0, -EFAULT for a bad address, or -ENOMEM if a page could not be supplied. A page of
// a mapped file or of shared memory may have to be fetched, which sleeps. Under a spinlock, or in a
// transaction, they give -ENOPAGE instead: call user_bring_in, and try again.
#pragma once

#include "abi/errors.h"
#include "mm/layout.h"
#include "mm/vm.h"

// In x86/usercopy.S.
int user_access_copy(void *to, const void *from, size_t size);
int user_access_string(char *to, const char *from, size_t size);
extern const char user_access_start[], user_access_failed[], user_access_end[];

static inline bool below_kernel(uaddr_t address, size_t size)
{
    return address < USER_TOP && size <= USER_TOP - address;
}

static inline int copy_from_user(void *to, uaddr_t from, size_t size)
{
    return below_kernel(from, size) ? user_access_copy(to, (const void *)from, size) : -EFAULT;
}

static inline int copy_to_user(uaddr_t to, const void *from, size_t size)
{
    return below_kernel(to, size) ? user_access_copy((void *)to, from, size) : -EFAULT;
}

int zero_user(uaddr_t to, size_t size);

// Returns the string's length instead of 0, or -ENAMETOOLONG if it does not fit in `size`.
int string_from_user(char *to, uaddr_t from, size_t size);

// Brings in a buffer's missing pages, ready for reading or writing. It sleeps, so it releases
// `lock`, which may be NULL, and takes it again: what that guards may have changed.
int user_bring_in(struct spinlock *lock, uaddr_t start, size_t size);

// Whether a buffer lies below the break, within the stack's limit, or within mappings. Calls check
// this first, so that a buffer which runs off the end fails before any of it is used.
bool user_buffer_fits(uaddr_t start, size_t size);
