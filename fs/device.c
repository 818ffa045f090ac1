// Presents the drivers, which know nothing of files, as kinds of file.
#include "fs/device.h"

#include "abi/calls.h"
#include "dev/terminal.h"
#include "lib/hash.h"
#include "mm/user.h"
#include "process/group.h"
#include "syscall.h"
#include "x86/instructions.h"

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

static int read_zeros(struct file *file, uaddr_t to, uint32_t n)
{
    const uint32_t size = MIN(n, 16u * PAGE_SIZE);
    const int err = zero_user(to, size);

    return err ? err : (int)size;
}

// Good enough for a game, but not for a secret. A seeded run gets the same bytes each time.
static int read_random(struct file *file, uaddr_t to, uint32_t n)
{
    uint32_t state = read_cycles(), done = 0;

    for (int err; done < MIN(n, 16u * PAGE_SIZE); done += MIN(n - done, sizeof state))
        if ((err = copy_to_user(to + done, &(uint32_t){random_next(&state)},
                                MIN(n - done, sizeof state))))
            return err;
    return done;
}

const struct file_kind *device_kind(int minor)
{
    static const struct file_kind null_kind = {.read = read_nothing, .write = discard},
                                  zero_kind = {.read = read_zeros, .write = discard},
                                  random_kind = {.read = read_random, .write = discard};

    return minor == NULL_MINOR     ? &null_kind
           : minor == ZERO_MINOR   ? &zero_kind
           : minor == RANDOM_MINOR ? &random_kind
                                   : &terminal_kind;
}

static int check_console(int fd)
{
    const struct file *file = file_get(fd);

    return !file ? -EBADF : file->kind == &terminal_kind ? 0 : -ENOTTY;
}

int sys_baton_is_console(const int32_t *arg)
{
    const int fd = arg[0];

    return check_console(fd) == 0;
}

int sys_baton_console_mode(const int32_t *arg)
{
    const int fd = arg[0];
    const uint32_t mode = arg[1];
    const int err = check_console(fd);

    return err                                          ? err
           : (mode & ~CONSOLE_OTHER_ECHO) > CONSOLE_RAW ? -EINVAL
                                                        : terminal_set_mode(mode);
}

int sys_baton_console_group(const int32_t *arg)
{
    const int fd = arg[0], group = arg[1];
    const int err = group < 0 ? -EINVAL : check_console(fd);

    return err ? err : set_foreground(group);
}
