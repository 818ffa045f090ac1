// The heap, mappings, and shared memory objects.
#include "layer.h"

#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

int baton_sbrk(int bytes);
int baton_mmap(void *address, size_t size, int protection, int flags, int fd, int offset);
int baton_munmap(void *address, size_t size);
int baton_mprotect(void *address, size_t size, int protection);
int baton_msync(void *address, size_t size, int flags);
int baton_mkdir(const char *path);
int baton_unlink(const char *path);
int baton_sysinfo(struct sysinfo *info);

void *sbrk(ptrdiff_t bytes)
{
    return (void *)layer_result(baton_sbrk(bytes));
}
ALSO_FOR_NEWLIB(sbrk);

// newlib's aligned_alloc calls this too.
int posix_memalign(void **result, size_t alignment, size_t size)
{
    if (alignment < sizeof(void *) || alignment & (alignment - 1))
        return EINVAL;
    void *memory =
        size <= INT32_MAX / 2 && alignment <= INT32_MAX / 2 ? memalign(alignment, size) : NULL;
    if (memory)
        *result = memory;
    return memory ? 0 : ENOMEM;
}

void *mmap(void *address, size_t size, int protection, int flags, int fd, off_t offset)
{
    return (void *)layer_result(baton_mmap(address, size, protection, flags, fd, offset));
}

int munmap(void *address, size_t size)
{
    return layer_result(baton_munmap(address, size));
}

int mprotect(void *address, size_t size, int protection)
{
    return layer_result(baton_mprotect(address, size, protection));
}

int msync(void *address, size_t size, int flags)
{
    return layer_result(baton_msync(address, size, flags));
}

// A name that is too long is cut, but is then still too long for any call to accept.
static const char *object_path(char path[MAXPATH + 1], const char *name)
{
    strlcpy(path, "/shm/", MAXPATH + 1);
    strlcat(path, name, MAXPATH + 1);
    return path;
}

int shm_open(const char *name, int flags, mode_t mode)
{
    char path[MAXPATH + 1];

    baton_mkdir("/shm");
    return _open(object_path(path, name), flags, mode);
}

int shm_unlink(const char *name)
{
    char path[MAXPATH + 1];

    return layer_result(baton_unlink(object_path(path, name)));
}

int getpagesize(void)
{
    return PAGE_BYTES;
}

long sysconf(int name)
{
    struct sysinfo info;

    switch (name) {
    case _SC_PAGESIZE:
        return PAGE_BYTES;
    case _SC_OPEN_MAX:
        return NOFILE;
    case _SC_NPROCESSORS_CONF:
    case _SC_NPROCESSORS_ONLN:
        return layer_result(baton_sysinfo(&info)) < 0 ? -1 : (long)info.cpus;
    default:
        return layer_fail(EINVAL);
    }
}
