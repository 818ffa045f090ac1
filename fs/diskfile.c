// Reading and writing disk files. A long transfer is done in pieces, each a transaction of its
// own, so that it fits in a commit and other processes get their turn.
#include "fs/diskfile.h"

#include "abi/fcntl.h"
#include "fs/cache.h"
#include "fs/filebacking.h"
#include "fs/inode.h"
#include "fs/volume.h"
#include "lib/string.h"
#include "mm/page.h"
#include "mm/user.h"
#include "process/thread.h"
#include "syscall.h"

// A write holds its file's lock through all its pieces, so that no other write comes between them.
// Files share these locks, by inode number.
static struct sleeplock write_locks[64];

void diskfile_init(void)
{
    for (size_t i = 0; i < COUNT_OF(write_locks); i++) {
        initsleeplock(&write_locks[i], "file write");
        write_locks[i].record.one_of_many = true;
    }
}

static int copy_out(void *to, const void *from, size_t size)
{
    return copy_to_user((uaddr_t)to, from, size);
}

static int copy_in(void *to, const void *from, size_t size)
{
    return copy_from_user(to, (uaddr_t)from, size);
}

static int read_at(const struct file *file, uint32_t offset, uaddr_t to, uint32_t n)
{
    struct inode inode;
    const int err = inode_load(file->inode, &inode);

    return err ? err : filebacking_read(&inode, offset, (void *)to, n, copy_out);
}

static int write_at(const struct file *file, uint32_t *offset, uaddr_t from, uint32_t n)
{
    struct inode inode;
    const int err = inode_load(file->inode, &inode);

    if (err)
        return err;
    if (file->flags & O_APPEND)
        *offset = inode.disk.size;
    const uint32_t start = MIN(*offset, inode.disk.size); // with any hole that this makes
    const int written = inode_write(&inode, *offset, (const void *)from, n, copy_in);
    if (written > 0)
        filebacking_changed(&inode, start, *offset + written);
    return written;
}

static int transfer_piece(const struct file *file, uint32_t *position, uaddr_t user, uint32_t n,
                          bool writing)
{
    uint32_t offset = *position;
    int result;

    do
        result = writing ? TRANSACTION(CHANGING, write_at(file, &offset, user, n))
                         : TRANSACTION(READING, read_at(file, offset, user, n));
    while (result < 0 && (result = mend_buffer(result, user, n, !writing)) == 0);
    if (result > 0)
        *position = offset + result;
    return result;
}

// Moves *position past what it has read or written.
static int transfer(const struct file *file, uint32_t *position, uaddr_t user, uint32_t n,
                    bool writing)
{
    struct sleeplock *write_lock = &write_locks[file->inode % COUNT_OF(write_locks)];
    uint32_t done = 0;
    int result;

    if (writing)
        acquiresleep(write_lock);
    do {
        result =
            transfer_piece(file, position, user + done, MIN(n - done, INODE_WRITE_MAX), writing);
        done += MAX(result, 0);
    } while (result == INODE_WRITE_MAX && done < n && !myproc()->killed);
    if (writing)
        releasesleep(write_lock);
    return done ? (int)done : result;
}

static int transfer_at_own_offset(struct file *file, uaddr_t user, uint32_t n, bool writing)
{
    acquiresleep(&file->position);
    const int result = transfer(file, &file->offset, user, n, writing);
    releasesleep(&file->position);
    return result;
}

static int diskfile_read(struct file *file, uaddr_t to, uint32_t n)
{
    return transfer_at_own_offset(file, to, n, false);
}

static int diskfile_write(struct file *file, uaddr_t from, uint32_t n)
{
    return transfer_at_own_offset(file, from, n, true);
}

const struct file_kind diskfile_kind = {.read = diskfile_read, .write = diskfile_write};

static int transfer_at_given_offset(const int32_t *arg, bool writing)
{
    const int fd = arg[0], n = arg[2], offset = arg[3];
    const uaddr_t user = arg[1];
    const struct file *file = file_get(fd);

    if (file && file->kind != &diskfile_kind)
        return -ESPIPE;
    if (!file || !(writing ? file->writable : file->readable))
        return -EBADF;
    if (n <= 0 || offset < 0)
        return n < 0 || offset < 0 ? -EINVAL : 0;
    return user_buffer_fits(user, n) ? transfer(file, &(uint32_t){offset}, user, n, writing)
                                     : -EFAULT;
}

int sys_baton_pread(const int32_t *arg)
{
    return transfer_at_given_offset(arg, false);
}

int sys_baton_pwrite(const int32_t *arg)
{
    return transfer_at_given_offset(arg, true);
}

void *diskfile_page(const struct inode *inode, uint32_t index, enum page_need need)
{
    const uint8_t *data = inode_data(inode, index);

    if (txn_error())
        return NULL;
    if (cache_may_map(data))
        return page_share((void *)data);
    void *copy = page_alloc(need);
    return copy ? memcpy(copy, data, PAGE_SIZE) : NULL;
}

void diskfile_close(uint32_t number)
{
    if (TRANSACTION(READING, inode_close(number)) > 0)
        TRANSACTION(CHANGING, inode_free(number));
}

static int seek(struct file *file, int32_t distance, int whence)
{
    struct inode inode;
    const int err = TRANSACTION(READING, inode_load(file->inode, &inode));

    if (err)
        return err;
    const uint32_t base[] = {
        [FROM_START] = 0, [FROM_CURRENT] = file->offset, [FROM_END] = inode.disk.size};
    const int64_t offset = (int64_t)base[whence] + distance;
    if (offset < 0 || offset > INT32_MAX)
        return -EINVAL;
    return file->offset = offset;
}

int sys_baton_lseek(const int32_t *arg)
{
    const int fd = arg[0];
    const int offset = arg[1];
    const int whence = arg[2];
    struct file *file = file_get(fd);

    if (!file || file->kind != &diskfile_kind)
        return file ? -ESPIPE : -EBADF;
    if (whence < FROM_START || whence > FROM_END)
        return -EINVAL;
    acquiresleep(&file->position);
    const int result = seek(file, offset, whence);
    releasesleep(&file->position);
    return result;
}

void diskfile_resize(struct inode *inode, uint32_t size)
{
    const uint32_t old = inode->disk.size;

    inode_resize(inode, size);
    filebacking_changed(inode, MIN(old, size), MAX(old, size));
    if (size >= old)
        return;
    // Or a mapping could go on storing to pages that no longer have a place on the disk.
    acquire(&ptable.lock);
    for_each_process (p)
        vm_truncate(p->space, inode->number, size);
    release(&ptable.lock);
}

static int resize(const struct file *file, uint32_t size)
{
    struct inode inode;
    const int err = inode_load(file->inode, &inode);

    if (!err && size != inode.disk.size)
        diskfile_resize(&inode, size);
    return err;
}

int sys_baton_ftruncate(const int32_t *arg)
{
    const int fd = arg[0];
    const int size = arg[1];
    const struct file *file = file_get(fd);

    if (!file || !file->writable)
        return -EBADF;
    if (file->kind != &diskfile_kind || size < 0)
        return -EINVAL;
    return (uint32_t)size > FILE_MAX_BYTES ? -EFBIG : TRANSACTION(CHANGING, resize(file, size));
}
