// mmap, which checks what a program asks for and finds the backing for it; and fsync.
#include "abi/mman.h"
#include "fs/diskfile.h"
#include "fs/filebacking.h"
#include "fs/pagecache.h"
#include "mm/vm.h"
#include "syscall.h"

static int back_with_file(struct vm_region *region, int fd)
{
    struct file *file = file_get(fd);

    if (!file)
        return -EBADF;
    if (file->kind != &diskfile_kind)
        return -ENODEV;
    region->read_only = region->shared && !file->writable;
    if (!file->readable || (region->read_only && region->protection & PROT_WRITE))
        return -EACCES;
    return filebacking_open(file, &region->backing);
}

int sys_baton_mmap(const int32_t *arg)
{
    const int protection = arg[2], flags = arg[3], fd = arg[4];
    const uaddr_t start = flags & MAP_FIXED ? arg[0] : 0; // a mere hint is ignored
    const uint32_t size = arg[1], offset = flags & MAP_ANONYMOUS ? 0 : arg[5];
    const int sharing = flags & ~(MAP_FIXED | MAP_ANONYMOUS | MAP_PACKED);
    int err = 0;

    if ((sharing != MAP_SHARED && sharing != MAP_PRIVATE) || size == 0 ||
        protection & ~(PROT_READ | PROT_WRITE | PROT_EXEC) || (start | offset) % PAGE_SIZE ||
        (flags & MAP_FIXED && !start))
        return -EINVAL;
    if (size > USER_HEAP_LIMIT || start > USER_HEAP_LIMIT - size)
        return -ENOMEM;
    if (offset > USER_TOP - size)
        return -EOVERFLOW;

    struct vm_region region = {.start = start,
                               .first_page = offset / PAGE_SIZE,
                               .shared = sharing == MAP_SHARED,
                               .packed = !!(flags & MAP_PACKED),
                               .protection = protection,
                               .use = REGION_MAPPED};
    if (!(flags & MAP_ANONYMOUS))
        err = back_with_file(&region, fd);
    else if (region.shared && !(region.backing = backing_for_shared_memory()))
        err = -ENOMEM;
    return err ? err : vm_add_mapping(myspace(), region, page_ceiling(size));
}

// What write() has changed is on the disk already. That leaves stores through shared mappings.
int sys_baton_fsync(const int32_t *arg)
{
    const int fd = arg[0];
    const struct file *file = file_get(fd);

    if (!file || file->kind != &diskfile_kind)
        return file ? -EINVAL : -EBADF;
    struct backing *backing = pagecache_next(file->inode - 1);
    if (!backing)
        return 0;
    const int err =
        backing->inode == file->inode ? backing->kind->sync(backing, 0, FILE_MAX_BYTES) : 0;
    backing->kind->put(backing);
    return err;
}
