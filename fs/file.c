// The table of open files, and reading and writing any kind of file.
#include "fs/file.h"

#include "fs/diskfile.h"
#include "mm/user.h"
#include "proc.h"
#include "syscall.h"

static struct {
    struct spinlock lock; // guards the rest, but not the contents of a file in use
    struct file *freed;
    uint32_t ever_used, in_use;
} table = {.lock = SPINLOCK("files")};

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
        diskfile_release(file->inode);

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

static int check_buffer(uaddr_t start, int32_t n)
{
    if (n < 0)
        return -EINVAL;
    return n == 0 || user_buffer_fits(start, n) ? 0 : -EFAULT;
}

int sys_read(const int32_t *arg)
{
    const int fd = arg[0];
    const uaddr_t to = arg[1];
    const int n = arg[2];
    struct file *file = file_get(fd);
    const int err = file && file->readable ? check_buffer(to, n) : -EBADF;

    return err || n == 0 ? err : file->kind->read(file, to, n);
}

int sys_write(const int32_t *arg)
{
    const int fd = arg[0];
    const uaddr_t from = arg[1];
    const int n = arg[2];
    struct file *file = file_get(fd);
    const int err = file && file->writable ? check_buffer(from, n) : -EBADF;

    return err || n == 0 ? err : file->kind->write(file, from, n);
}
