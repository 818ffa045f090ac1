// Sockets: where datagrams wait between the card's interrupt and a program's net_receive.
#include "fs/file.h"
#include "ipc/network.h"
#include "lib/string.h"
#include "mm/page.h"
#include "mm/user.h"
#include "proc.h"
#include "syscall.h"

// Each takes a page, and so does each datagram in its queue.
struct socket {
    struct list link;
    int port;
    uint32_t added, taken;
    struct datagram *queue[QUEUE_MAX];
};

static struct spinlock lock = SPINLOCK("sockets"); // guards the list, and every queue
static struct list sockets = LIST_INIT(sockets);

// Needs the lock.
static struct socket *find(int port)
{
    list_for_each (socket, &sockets, struct socket, link)
        if (socket->port == port)
            return socket;
    return NULL;
}

// Needs the lock. The caller must free the datagram. NULL if there is none.
static struct datagram *take(struct socket *socket)
{
    return socket->taken == socket->added ? NULL : socket->queue[socket->taken++ % QUEUE_MAX];
}

void socket_input(int port, uint32_t from, uint16_t from_port, const void *data, uint32_t length)
{
    acquire(&lock);
    struct socket *socket = find(port);
    struct datagram *new =
        socket && socket->added - socket->taken < QUEUE_MAX ? page_alloc(PAGE_NORMAL) : NULL;
    if (new) {
        new->address = from;
        new->port = from_port;
        new->length = length;
        memcpy(new->data, data, length);
        socket->queue[socket->added++ % QUEUE_MAX] = new;
        wakeup(socket);
    }
    release(&lock);
}

static void socket_free(struct file *file)
{
    struct socket *socket = file->object;

    acquire(&lock);
    list_remove(&socket->link);
    for (struct datagram *unread; (unread = take(socket));)
        page_free(unread);
    release(&lock);
    page_free(socket);
}

static const struct file_kind socket_kind = {.free = socket_free};

int socket_port(int fd)
{
    const struct socket *socket = file_object(fd, &socket_kind);

    return socket ? socket->port : -EBADF;
}

int sys_net_open(const int32_t *arg)
{
    const int port = arg[0];
    struct socket *socket;
    const int fd = port < 0 || port > UINT16_MAX
                       ? -EINVAL
                       : file_create_object(&socket_kind, (void **)&socket);

    if (fd < 0)
        return fd;
    *socket = (struct socket){.link = LIST_INIT(socket->link), .port = port};
    acquire(&lock);
    const bool in_use = find(port);
    if (!in_use)
        list_push_back(&sockets, &socket->link);
    release(&lock);
    if (in_use)
        file_close(fd);
    return in_use ? -EBUSY : fd;
}

int sys_net_receive(const int32_t *arg)
{
    struct socket *socket = file_object(arg[0], &socket_kind);
    const uaddr_t to = arg[1];
    const struct wait_terms terms = {"network", true, deadline_after(arg[2])};
    struct datagram *datagram;
    int err = 0;

    if (!socket)
        return -EBADF;
    acquire(&lock);
    while (!(datagram = take(socket)) && !err)
        err = msleep(socket, &lock, terms);
    release(&lock);
    if (!datagram)
        return err;
    // With no lock held, since a page fault may sleep.
    err = copy_to_user(to, datagram, offsetof(struct datagram, data) + datagram->length);
    page_free(datagram);
    return err;
}
