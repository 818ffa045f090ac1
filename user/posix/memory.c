// Mappings, and the heap. Baton's flags have Linux's values.
#include "layer.h"

#include <errno.h>

// malloc maps each large block by itself. Packed, they merge into one region, of which a process
// may have only so many.
long linux_mmap(void *address, size_t size, int protection, int flags, int fd, uint32_t page)
{
    flags &= MAP_SHARED | MAP_PRIVATE | MAP_FIXED | MAP_ANONYMOUS; // the rest are hints
    if (flags == (MAP_PRIVATE | MAP_ANONYMOUS) && protection == (PROT_READ | PROT_WRITE))
        flags |= MAP_PACKED;
    if (page > INT32_MAX / PAGE_BYTES)
        return -EOVERFLOW;
    return BATON(mmap, address, size, protection, flags, fd, page * PAGE_BYTES);
}

long linux_munmap(void *address, size_t size)
{
    return BATON(munmap, address, size);
}

long linux_mprotect(void *address, size_t size, int protection)
{
    return BATON(mprotect, address, size, protection);
}

long linux_msync(void *address, size_t size, int flags)
{
    return flags & MS_SYNC && flags & MS_ASYNC ? -EINVAL : BATON(msync, address, size, flags);
}

// Advice may be ignored. But Linux's MADV_DONTNEED is an order to empty the pages, so it must fail.
long linux_madvise(void *address, size_t size, uint32_t advice)
{
    enum { LAST_MERE_ADVICE = 3 };

    return advice <= LAST_MERE_ADVICE ? 0 : -EINVAL;
}

// musl's own two always fail, and students write their own malloc on them. They are weak, as a
// library's functions are in effect.
__attribute__((weak)) void *sbrk(intptr_t bytes)
{
    const long old_end = BATON(sbrk, bytes);

    if (old_end < 0)
        errno = ENOMEM;
    return (void *)MAX(old_end, -1);
}

__attribute__((weak)) int brk(void *end)
{
    return sbrk((long)end - BATON(sbrk, 0)) == (void *)-1 ? -1 : 0;
}
