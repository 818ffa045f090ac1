// The table of open files, and reading and writing any kind of file.
#include "fs/file.h"

#include "abi/fcntl.h"
#include "fs/diskfile.h"
#include "fs/reclaim.h"
#include "mm/user.h"
#include "proc.h"
#include "syscall.h"

static struct {
    struct spinlock lock; // guards the rest, but not the contents of a file in use
    struct file *freed;
    uint32_t ever_used, in_use;
} table = {.lock.record = {.name = "files", .incidental = true}};

static struct file all_files[NFILE];

struct file *file_alloc(struct file model)
{
    struct file *file = NULL;

    acquire(&table.lock);
    if (table.freed) {
        file = table.freed;
        table.freed = file->next_free;
    } else if (table.ever_used < NFILE) {
        file = &all_files[table.ever_used++];
    }
    table.in_use += file != NULL;
    release(&table.lock);

    if (file) {
        IF_RACE_CHECKED(race_new_owner(file, sizeof *file));
        *file = model;
        file->references = 1;
        initsleeplock(&file->position, "file offset");
        file->position.record.one_of_many = true;
    }
    return file;
}

struct file *file_share(struct file *file)
{
    __atomic_fetch_add(&file->references, 1, __ATOMIC_RELAXED);
    return file;
}

void file_put(struct file *file)
{
    if (__atomic_sub_fetch(&file->references, 1, __ATOMIC_ACQ_REL) > 0)
        return;
    if (file->kind->free)
        file->kind->free(file);
    if (file->inode)
        diskfile_close(file->inode);

    acquire(&table.lock);
    file->next_free = table.freed;
    table.freed = file;
    table.in_use--;
    release(&table.lock);
}

uint32_t files_in_use(void)
{
    return PEEK(table.in_use); // only for show
}

int mend_buffer(int err, uaddr_t buffer, uint32_t n, bool storing)
{
    enum { LONGEST_COPY = 16 * PAGE_SIZE }; // that a pipe or a disk file makes in one go
    const uaddr_t end = buffer + MIN(n, (uint32_t)LONGEST_COPY);

    if (err == -ENOPAGE && !myproc()->killed) {
        err = 0;
        for (uaddr_t page = page_floor(buffer); page < end && !err; page += PAGE_SIZE)
            err = vm_bring_in(myspace(), page, storing);
    }
    return err == -ENOMEM && reclaim_memory() ? 0 : err;
}

// A file waits until it is ready or interrupted(). With O_NONBLOCK, that is true from the start.
static int transfer_once(struct file *file, uaddr_t user, uint32_t n, bool writing)
{
    const bool nonblocking = myproc()->nonblocking = file->flags & O_NONBLOCK;
    const int result = (writing ? file->kind->write : file->kind->read)(file, user, n);

    myproc()->nonblocking = false;
    return result == -EINTR && nonblocking ? -EAGAIN : result;
}

static int transfer(int fd, uaddr_t user, int n, bool writing)
{
    struct file *file = file_get(fd);

    if (!file || !(writing ? file->writable : file->readable))
        return -EBADF;
    if (n <= 0)
        return n < 0 ? -EINVAL : 0;
    if (!user_buffer_fits(user, n))
        return -EFAULT;

    // A file copies under a lock of its own, so it stops at a page of the buffer that is not in
    // memory. Then we bring the page in, and go on. But a read that has some bytes returns them,
    // and a disk file sees to all this itself, without letting another write in.
    const bool may_go_on = writing && file->kind != &diskfile_kind;
    for (int done = 0;;) {
        int result = transfer_once(file, user + done, n - done, writing);

        if (result == -ENOPAGE &&
            (result = mend_buffer(result, user + done, n - done, !writing)) == 0)
            continue;
        done += MAX(result, 0);
        if (result <= 0 || done == n || !may_go_on || interrupted(myproc()))
            return done ? done : result;
    }
}

int sys_read(const int32_t *arg)
{
    const int fd = arg[0];
    const uaddr_t to = arg[1];
    const int n = arg[2];

    return transfer(fd, to, n, false);
}

int sys_write(const int32_t *arg)
{
    const int fd = arg[0];
    const uaddr_t from = arg[1];
    const int n = arg[2];

    return transfer(fd, from, n, true);
}
