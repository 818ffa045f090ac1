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

// A file copies under a lock of its own, and so cannot wait for a mapped page. We bring in a
// window of the buffer first. Memory may be so short that it goes out again, and each of its pages
// may turn out to be only on loan.
static int transfer_mapped(struct file *file, uaddr_t user, uint32_t n, bool writing)
{
    enum { WINDOW = 16 * PAGE_SIZE, TRIES = 4 + WINDOW / PAGE_SIZE };
    uint32_t done = 0;
    int result = 0;

    if (!user_buffer_fits(user, n))
        return -EFAULT;
    for (int tries = 0; done < n && tries < TRIES; tries++) {
        const uint32_t size = MIN(n - done, WINDOW);

        if (!(result = user_bring_in(NULL, user + done, size)))
            result = (writing ? file->kind->write : file->kind->read)(file, user + done, size);
        if (result == -ENOPAGE)
            continue;
        done += MAX(result, 0);
        tries = 0;
        // Only a disk file can be read again with no risk of waiting for more. But not once it has
        // ended: what came after would be from a later state of the file.
        const bool may_read_on = file->kind == &diskfile_kind && result == (int)size;
        if (result <= 0 || myproc()->killed || (!writing && !may_read_on))
            break;
    }
    return done ? (int)done : result == -ENOPAGE ? -ENOMEM : result;
}

// Whether a buffer is clear of mappings. If `backed_low` is stale, the transfer may be short.
INLINE bool needs_no_fetch(uaddr_t user, uint32_t n)
{
    return user_buffer_is_plain(user, n) &&
           (user >= USER_STACK_LIMIT || !PEEK(myspace()->backed_low));
}

INLINE int transfer(int fd, uaddr_t user, int n, bool writing)
{
    struct file *file = file_get(fd);
    int result = -ENOPAGE;

    if (!file || !(writing ? file->writable : file->readable))
        return -EBADF;
    if (n <= 0)
        return n < 0 ? -EINVAL : 0;
    if (needs_no_fetch(user, n))
        result = (writing ? file->kind->write : file->kind->read)(file, user, n);
    return unlikely(result == -ENOPAGE) ? transfer_mapped(file, user, n, writing) : result;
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
