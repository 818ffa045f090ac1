// Presents the drivers, which know nothing of files, as kinds of file.
#include "fs/device.h"

#include "abi/calls.h"
#include "dev/terminal.h"
#include "fs/inode.h"
#include "fs/volume.h"
#include "syscall.h"

// A device has no offset, so that field remembers its minor number, plus one: poll must not wait
// for the disk each time that it looks.
static bool is_null(struct file *file)
{
    struct inode inode;

    if (file->inode && !PEEK(file->offset) &&
        !TRANSACTION(READING, inode_load(file->inode, &inode)))
        __atomic_store_n(&file->offset, inode.disk.minor + 1, __ATOMIC_RELAXED);
    return PEEK(file->offset) == NULL_MINOR + 1;
}

static int read_terminal(struct file *file, uaddr_t to, uint32_t n)
{
    return is_null(file) ? 0 : terminal_read(to, n);
}

static int write_terminal(struct file *file, uaddr_t from, uint32_t n)
{
    return is_null(file) ? (int)n : terminal_write(from, n);
}

static int poll_terminal(struct file *file, const void **chan)
{
    return ((is_null(file) || terminal_has_input(chan)) && file->readable ? POLLIN : 0) |
           (file->writable ? POLLOUT : 0);
}

const struct file_kind terminal_kind = {
    .read = read_terminal, .write = write_terminal, .poll = poll_terminal};

int sys_is_console(const int32_t *arg)
{
    const int fd = arg[0];
    struct file *file = file_get(fd);

    return file && file->kind == &terminal_kind && !is_null(file);
}

int sys_console_mode(const int32_t *arg)
{
    const int fd = arg[0];
    const int mode = arg[1];

    if (!sys_is_console(&fd))
        return file_get(fd) ? -ENOTTY : -EBADF;
    return mode < CONSOLE_LINES || mode > CONSOLE_RAW ? -EINVAL : terminal_set_mode(mode);
}
