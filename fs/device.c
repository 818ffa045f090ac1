// Presents the drivers, which know nothing of files, as kinds of file.
#include "fs/device.h"

#include "abi/calls.h"
#include "dev/terminal.h"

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
    return (terminal_has_line(chan) && file->readable ? POLLIN : 0) |
           (file->writable ? POLLOUT : 0);
}

const struct file_kind terminal_kind = {
    .read = read_terminal, .write = write_terminal, .poll = poll_terminal};
