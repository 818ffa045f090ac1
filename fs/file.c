// The table of open files, and each process's descriptors into it. A process has one thread, so
// its descriptors need no lock, and a file cannot be closed under a call that is using it.
#include "fs/file.h"

#include "fs/device.h"
#include "fs/diskfile.h"
#include "fs/inode.h"
#include "fs/volume.h"
#include "mm/page.h"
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

static struct file *file_share(struct file *file)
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

struct file *file_get(int fd)
{
    return fd >= 0 && fd < NOFILE ? myproc()->files[fd] : NULL;
}

static int lowest_free(void)
{
    struct file *const *files = myproc()->files;

    for (int fd = 0; fd < NOFILE; fd++)
        if (!files[fd])
            return fd;
    return -EMFILE;
}

int file_create(struct file model)
{
    const int fd = lowest_free();

    if (fd < 0)
        return fd;
    return (myproc()->files[fd] = file_alloc(model)) ? fd : -ENFILE;
}

int file_close(int fd)
{
    struct file *file = file_get(fd);

    if (!file)
        return -EBADF;
    myproc()->files[fd] = NULL;
    if (file->kind->close)
        file->kind->close(file);
    file_put(file);
    return 0;
}

int file_create_object(const struct file_kind *kind, void **object)
{
    if (!(*object = page_alloc(PAGE_NORMAL)))
        return -ENOMEM;
    const int fd = file_create((struct file){.kind = kind, .object = *object});
    if (fd < 0)
        page_free(*object);
    return fd;
}

void file_free_object(struct file *file)
{
    page_free(file->object);
}

void *file_object(int fd, const struct file_kind *kind)
{
    const struct file *file = file_get(fd);

    return file && file->kind == kind ? file->object : NULL;
}

void files_inherit(struct proc *child)
{
    const struct proc *self = myproc();

    for (int fd = 0; fd < NOFILE; fd++)
        if (self->files[fd])
            child->files[fd] = file_share(self->files[fd]);
    child->cwd = file_share(self->cwd);
}

void files_close_all(void)
{
    struct proc *self = myproc();

    for (int fd = 0; fd < NOFILE; fd++)
        if (self->files[fd])
            file_close(fd);
    file_put(self->cwd);
    self->cwd = NULL;
}

// The console does not depend on a file that the user could remove, or a disk that may be full.
void files_for_init(void)
{
    for (int fd = 0; fd < 3; fd++)
        file_create((struct file){.kind = &terminal_kind, .readable = true, .writable = true});
    TRANSACTION(CHANGING, inode_hold(ROOT_INODE));
    myproc()->cwd = file_alloc((struct file){.kind = &diskfile_kind, .inode = ROOT_INODE});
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

int sys_close(const int32_t *arg)
{
    const int fd = arg[0];

    return file_close(fd);
}

int sys_dup(const int32_t *arg)
{
    const int old = arg[0];
    struct file *file = file_get(old);
    const int fd = file ? lowest_free() : -EBADF;

    if (fd >= 0)
        myproc()->files[fd] = file_share(file);
    return fd;
}

int sys_dup2(const int32_t *arg)
{
    const int old = arg[0];
    const int fd = arg[1];
    struct file *file = file_get(old);

    if (!file || fd < 0 || fd >= NOFILE)
        return -EBADF;
    if (fd != old) {
        file_close(fd);
        myproc()->files[fd] = file_share(file);
    }
    return fd;
}
