// Pipes that poll. A reader with no data, or a writer with no room, takes a nap and looks again,
// and nobody wakes anybody. labs/pipe/README.md says what to do about that.
#include "pipe.h"

#include "abi/errors.h"
#include "mm/page.h"
#include "mm/user.h"
#include "proc.h"
#include "sched/channel.h"

enum { PIPE_PAGES = PIPE_CAPACITY / PAGE_SIZE };

struct pipe {
    struct spinlock lock; // guards the rest
    uint32_t nread;       // bytes taken out so far
    uint32_t nwrite;      // bytes put in
    bool has_reader, has_writer;
    uint8_t *pages[PIPE_PAGES]; // a ring
};

static int transfer(struct pipe *pipe, uint32_t *position, uaddr_t user, uint32_t n);

static uint32_t stored(const struct pipe *pipe)
{
    return pipe->nwrite - pipe->nread;
}

static uint32_t room(const struct pipe *pipe)
{
    return PIPE_CAPACITY - stored(pipe);
}

// Lets go of the lock until the next tick.
static void nap(struct pipe *pipe)
{
    const struct wait_terms terms = {.deadline = deadline_after(1)};

    msleep(&terms, &pipe->lock, terms); // a channel that nobody else knows
}

STEPPABLE int piperead(struct pipe *pipe, uaddr_t to, uint32_t n)
{
    int result;

    acquire(&pipe->lock);
    while (stored(pipe) == 0 && pipe->has_writer && !interrupted(myproc()))
        nap(pipe);
    if (myproc()->killed || (stored(pipe) == 0 && pipe->has_writer))
        result = -EINTR;
    else
        result = transfer(pipe, &pipe->nread, to, MIN(n, stored(pipe)));
    release(&pipe->lock);
    return result;
}

STEPPABLE int pipewrite(struct pipe *pipe, uaddr_t from, uint32_t n)
{
    const uint32_t needed = n <= PIPE_ATOMIC ? n : 1; // a small write goes in whole
    uint32_t done = 0;
    int result = 0;

    acquire(&pipe->lock);
    while (done < n && result >= 0) {
        if (!pipe->has_reader) {
            result = -EPIPE;
        } else if (room(pipe) >= needed) {
            result = transfer(pipe, &pipe->nwrite, from + done, MIN(n - done, room(pipe)));
            done += MAX(result, 0);
        } else if (interrupted(myproc())) {
            result = -EINTR;
        } else {
            nap(pipe);
        }
    }
    release(&pipe->lock);
    return done ? (int)done : result;
}

// Copies n bytes between the user and the ring, and advances *position past them. If the copy
// faults, *position stays where it was. Under a spinlock we cannot wait for a page that is on the
// disk: the copy gives -ENOPAGE, and fs/file.c fetches the page and tries again.
static int transfer(struct pipe *pipe, uint32_t *position, uaddr_t user, uint32_t n)
{
    for (uint32_t done = 0, piece; done < n; done += piece) {
        const uint32_t at = *position + done, offset = at % PAGE_SIZE;
        uint8_t *ring = pipe->pages[at / PAGE_SIZE % PIPE_PAGES] + offset;

        piece = MIN(n - done, PAGE_SIZE - offset);
        const int err = position == &pipe->nread ? copy_to_user(user + done, ring, piece)
                                                 : copy_from_user(ring, user + done, piece);
        if (err)
            return err;
    }
    *position += n;
    return n;
}

static void pipe_free(struct pipe *pipe)
{
    for (int i = 0; i < PIPE_PAGES && pipe->pages[i]; i++)
        page_free(pipe->pages[i]);
    page_free(pipe);
}

struct pipe *pipe_alloc(void)
{
    struct pipe *pipe = page_alloc(PAGE_NORMAL);

    if (!pipe)
        return NULL;
    *pipe = (struct pipe){.lock = SPINLOCK("pipe"), .has_reader = true, .has_writer = true};
    for (int i = 0; i < PIPE_PAGES; i++) {
        if (!(pipe->pages[i] = page_alloc(PAGE_NORMAL))) {
            pipe_free(pipe);
            return NULL;
        }
    }
    return pipe;
}

void pipe_close(struct pipe *pipe, bool reading)
{
    acquire(&pipe->lock);
    *(reading ? &pipe->has_reader : &pipe->has_writer) = false;
    const bool unused = !pipe->has_reader && !pipe->has_writer;
    release(&pipe->lock);
    if (unused)
        pipe_free(pipe);
}

int pipe_poll(struct pipe *pipe, bool reading, const void **chan)
{
    int events;

    acquire(&pipe->lock);
    if (reading)
        events = (stored(pipe) > 0 ? POLLIN : 0) | (pipe->has_writer ? 0 : POLLHUP);
    else
        events = (room(pipe) >= PIPE_ATOMIC ? POLLOUT : 0) | (pipe->has_reader ? 0 : POLLHUP);
    release(&pipe->lock);
    *chan = pipe; // nothing wakes it yet
    return events;
}
