// The two ends of a pipe, as open files.
#include "abi/fcntl.h"
#include "fs/file.h"
#include "mm/user.h"
#include "pipe.h"
#include "syscall.h"

static int end_read(struct file *end, uaddr_t to, uint32_t n)
{
    return piperead(end->object, to, n);
}

static int end_write(struct file *end, uaddr_t from, uint32_t n)
{
    return pipewrite(end->object, from, n);
}

static int end_poll(struct file *end, const void **chan)
{
    return pipe_poll(end->object, end->readable, chan);
}

static void end_free(struct file *end)
{
    pipe_close(end->object, end->readable);
}

// Returns a descriptor; or closes that end, and returns an error.
static int open_end(struct pipe *pipe, bool reading, int flags)
{
    static const struct file_kind kind = {
        .read = end_read, .write = end_write, .poll = end_poll, .free = end_free};
    const int fd = file_create_with(
        (struct file){.kind = &kind, .object = pipe, .readable = reading, .writable = !reading},
        flags);

    if (fd < 0)
        pipe_close(pipe, reading);
    return fd;
}

static int make_pipe(uaddr_t to, int flags)
{
    struct pipe *pipe = pipe_alloc();
    int32_t fds[2];

    if (!pipe)
        return -ENOMEM;
    fds[0] = open_end(pipe, true, flags);
    fds[1] = open_end(pipe, false, flags);
    const int worse = MIN(fds[0], fds[1]);
    const int err = worse < 0 ? worse : copy_to_user(to, fds, sizeof fds);
    if (err) {
        file_close(fds[0]);
        file_close(fds[1]);
    }
    return err;
}

int sys_pipe(const int32_t *arg)
{
    const uaddr_t to = arg[0];

    return make_pipe(to, 0);
}

int sys_baton_pipe_with(const int32_t *arg)
{
    const uaddr_t to = arg[0];
    const int flags = arg[1];

    return flags & ~(O_NONBLOCK | O_CLOEXEC) ? -EINVAL : make_pipe(to, flags);
}
