// Presents the drivers, which know nothing of files, as kinds of file.
#include "fs/device.h"

#include "abi/calls.h"
#include "dev/terminal.h"
#include "syscall.h"

static int read_terminal(struct file *file, uaddr_t to, uint32_t n)
{
    return terminal_read(to, n);
}

static int write_terminal(struct file *file, uaddr_t from, uint32_t n)
{
    return terminal_write(from, n);
}

static int poll_terminal(struct file *file, const void **chan)
{
    return (terminal_has_input(chan) && file->readable ? POLLIN : 0) |
           (file->writable ? POLLOUT : 0);
}

const struct file_kind terminal_kind = {
    .read = read_terminal, .write = write_terminal, .poll = poll_terminal};

static int read_nothing(struct file *file, uaddr_t to, uint32_t n)
{
    return 0;
}

static int discard(struct file *file, uaddr_t from, uint32_t n)
{
    return n;
}

const struct file_kind null_kind = {.read = read_nothing, .write = discard};

int sys_baton_is_console(const int32_t *arg)
{
    const int fd = arg[0];
    struct file *file = file_get(fd);

    return file && file->kind == &terminal_kind;
}

int sys_baton_console_mode(const int32_t *arg)
{
    const int fd = arg[0];
    const int mode = arg[1];

    if (!sys_baton_is_console(&fd))
        return file_get(fd) ? -ENOTTY : -EBADF;
    return mode < CONSOLE_LINES || mode > CONSOLE_RAW ? -EINVAL : terminal_set_mode(mode);
}
