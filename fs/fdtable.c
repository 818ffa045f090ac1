// Each process's descriptors. A process has one thread, so they need no lock, and a file cannot be
// closed under a call that is using it.
#include "fs/device.h"
#include "fs/diskfile.h"
#include "fs/file.h"
#include "fs/inode.h"
#include "fs/volume.h"
#include "mm/page.h"
#include "proc.h"
#include "syscall.h"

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
