// A process's descriptor table, which its threads share.
//
// One thread may close a descriptor while another is in the middle of a call on it. Two rules make
// that safe:
//   - a call *pins* each file that it looks up: it has a reference of its own until it returns;
//   - a file that a call creates is hidden from other threads until then, as it may be unfinished.
#include "abi/fcntl.h"
#include "fs/device.h"
#include "fs/diskfile.h"
#include "fs/file.h"
#include "fs/inode.h"
#include "lib/string.h"
#include "mm/page.h"
#include "proc.h"
#include "syscall.h"

enum { CWD = NOFILE }; // the current directory is kept like one more descriptor

enum { FILE_FLAGS = O_APPEND | O_NONBLOCK }; // which all the descriptors of an open file share

struct fdtable {
    struct spinlock lock; // guards the rest, and the files' `creator`
    struct file *files[NOFILE + 1];
    bool closes_on_exec[NOFILE + 1];
    struct fdtable *next_free;
};

static struct {
    struct spinlock lock; // guards the rest
    struct fdtable *freed;
    uint32_t ever_used;
} pool = {.lock.record = {.name = "descriptor tables", .incidental = true}};

static struct fdtable all_tables[NPROC];

// An empty one. There are as many as processes, so it cannot fail.
static struct fdtable *table_alloc(void)
{
    acquire(&pool.lock);
    struct fdtable *table = pool.freed ? pool.freed : &all_tables[pool.ever_used++];
    pool.freed = table->next_free;
    release(&pool.lock);
    IF_RACE_CHECKED(race_new_owner(table, sizeof *table));
    table->lock.record = (struct lock_record){.name = "descriptors", .one_of_many = true};
    return table;
}

static void table_free(struct fdtable *table)
{
    acquire(&pool.lock);
    table->next_free = pool.freed;
    pool.freed = table;
    release(&pool.lock);
}

// The file in a slot, unless it is hidden from us. Needs the table's lock.
static struct file *visible(const struct proc *self, int slot)
{
    struct file *file = self->fdtable->files[slot];

    return file && (!file->creator || file->creator == self) ? file : NULL;
}

static void pin(struct proc *self, int slot, struct file *file)
{
    self->pinned[slot] = file_share(file);
    self->pinned_end = MAX(self->pinned_end, slot + 1);
}

static struct file *look_up(int slot)
{
    struct proc *self = myproc();

    acquire(&self->fdtable->lock);
    if (!self->pinned[slot] && visible(self, slot))
        pin(self, slot, visible(self, slot));
    release(&self->fdtable->lock);
    return self->pinned[slot];
}

struct file *file_get(int fd)
{
    return fd >= 0 && fd < NOFILE ? look_up(fd) : NULL;
}

struct file *file_cwd(void)
{
    return look_up(CWD);
}

void files_unpin(void)
{
    struct proc *self = myproc();

    while (self->pinned_end > 0) {
        struct file *file = self->pinned[--self->pinned_end];
        if (!file)
            continue;
        self->pinned[self->pinned_end] = NULL;
        if (file->creator) { // only we can have pinned a hidden file, so looking needs no lock
            acquire(&self->fdtable->lock);
            file->creator = NULL;
            release(&self->fdtable->lock);
        }
        file_put(file);
    }
}

// Needs the table's lock. To this call, a pinned descriptor still means the pinned file.
static int lowest_free(const struct proc *self, int lowest)
{
    for (int fd = lowest; fd < NOFILE; fd++)
        if (!self->fdtable->files[fd] && !self->pinned[fd])
            return fd;
    return -EMFILE;
}

int file_create(struct file model)
{
    return file_create_with(model, 0);
}

int file_create_with(struct file model, int flags)
{
    struct proc *self = myproc();
    struct file *file = NULL;

    model.creator = self;
    model.flags = flags & FILE_FLAGS;
    acquire(&self->fdtable->lock);
    const int fd = lowest_free(self, 0);
    if (fd >= 0) {
        file = self->fdtable->files[fd] = file_alloc(model);
        self->fdtable->closes_on_exec[fd] = flags & O_CLOEXEC;
    }
    if (file)
        pin(self, fd, file);
    release(&self->fdtable->lock);
    return fd < 0 || file ? fd : -ENFILE;
}

static void close_descriptor(struct file *file)
{
    if (file->kind->close)
        file->kind->close(file);
    file_put(file);
}

// Puts a file, or NULL, in a slot, and closes what was there. Returns whether there was anything,
// or -EBUSY if that is hidden.
static int replace(int slot, struct file *file)
{
    struct proc *self = myproc();

    acquire(&self->fdtable->lock);
    struct file *old = self->fdtable->files[slot];
    const bool hidden = old != visible(self, slot);
    if (!hidden) {
        self->fdtable->files[slot] = file ? file_share(file) : NULL;
        self->fdtable->closes_on_exec[slot] = false;
    }
    release(&self->fdtable->lock);

    if (old && !hidden)
        close_descriptor(old);
    return hidden ? -EBUSY : old != NULL;
}

int file_close(int fd)
{
    return fd >= 0 && fd < NOFILE && replace(fd, NULL) > 0 ? 0 : -EBADF;
}

void file_set_cwd(struct file *dir)
{
    replace(CWD, dir);
    file_put(dir);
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

    child->fdtable = table_alloc();
    acquire(&self->fdtable->lock);
    for (int slot = 0; slot <= CWD; slot++)
        if (visible(self, slot))
            child->fdtable->files[slot] = file_share(visible(self, slot));
    memcpy(child->fdtable->closes_on_exec, self->fdtable->closes_on_exec, NOFILE);
    release(&self->fdtable->lock);
}

// Any other threads have ended, and nothing is pinned.
void files_close_all(void)
{
    struct proc *self = myproc();

    for (int slot = 0; slot <= CWD; slot++) {
        struct file *file = self->fdtable->files[slot];
        if (file) {
            self->fdtable->files[slot] = NULL;
            close_descriptor(file);
        }
    }
    table_free(self->fdtable);
}

void files_close_for_exec(void)
{
    for (int fd = 0; fd < NOFILE; fd++)
        if (myproc()->fdtable->closes_on_exec[fd])
            file_close(fd);
}

// The console does not depend on a file that the user could remove, or a disk that may be full.
void files_for_init(void)
{
    myproc()->fdtable = table_alloc();
    for (int fd = 0; fd < 3; fd++)
        file_create((struct file){.kind = &terminal_kind, .readable = true, .writable = true});
    inode_open(ROOT_INODE);
    file_set_cwd(file_alloc((struct file){.kind = &diskfile_kind, .inode = ROOT_INODE}));
}

int sys_close(const int32_t *arg)
{
    const int fd = arg[0];

    return file_close(fd);
}

static int duplicate(int old, int lowest, int flags)
{
    struct proc *self = myproc();
    struct file *file = file_get(old);

    if (!file || lowest < 0 || lowest >= NOFILE || flags & ~O_CLOEXEC)
        return file ? -EINVAL : -EBADF;
    acquire(&self->fdtable->lock);
    const int fd = lowest_free(self, lowest);
    if (fd >= 0) {
        self->fdtable->files[fd] = file_share(file);
        self->fdtable->closes_on_exec[fd] = flags;
    }
    release(&self->fdtable->lock);
    return fd;
}

int sys_dup(const int32_t *arg)
{
    const int old = arg[0];

    return duplicate(old, 0, 0);
}

int sys_baton_dup_from(const int32_t *arg)
{
    const int old = arg[0], lowest = arg[1], flags = arg[2];

    return duplicate(old, lowest, flags);
}

// Sets the flags in `which` as they are in `values`. Returns them all, as open() takes them.
int sys_baton_fd_flags(const int32_t *arg)
{
    const int fd = arg[0], which = arg[1], values = arg[2];
    struct fdtable *table = myproc()->fdtable;
    struct file *file = file_get(fd);

    if (!file || which & ~(FILE_FLAGS | O_CLOEXEC))
        return file ? -EINVAL : -EBADF;
    acquire(&table->lock);
    const int old = file->flags | (table->closes_on_exec[fd] ? O_CLOEXEC : 0);
    const int flags = (old & ~which) | (values & which);
    if (which & FILE_FLAGS)
        file->flags = flags & FILE_FLAGS;
    table->closes_on_exec[fd] = flags & O_CLOEXEC;
    release(&table->lock);
    return flags | (!file->writable ? O_RDONLY : file->readable ? O_RDWR : O_WRONLY);
}

int sys_baton_dup2(const int32_t *arg)
{
    const int old = arg[0];
    const int fd = arg[1];
    struct file *file = file_get(old);

    if (!file || fd < 0 || fd >= NOFILE)
        return -EBADF;
    const int err = fd == old ? 0 : replace(fd, file);
    return err < 0 ? err : fd;
}
