// Mapped files, a page at a time. Every look at a mapped file's pages, and every drop of a
// reference, is made in a CHANGING transaction. That is slow, but leaves little to get wrong.
#include "fs/filemap.h"

#include "fs/diskfile.h"
#include "fs/volume.h"
#include "lib/list.h"
#include "lib/string.h"

struct mapped_file {
    struct backing backing;
    struct list link;
};

// Changing the list takes both this lock and a CHANGING transaction. Either will do for looking.
static struct spinlock lock = SPINLOCK("mapped files");
static struct list files = LIST_INIT(files);

// The result may be used only in a CHANGING transaction.
static struct backing *backing_of(uint32_t inode)
{
    struct backing *found = NULL;

    acquire(&lock);
    list_for_each (file, &files, struct mapped_file, link)
        if (file->backing.inode == inode)
            found = &file->backing;
    release(&lock);
    return found;
}

static uint8_t *shared_page(const struct backing *backing, uint32_t offset)
{
    const pte_t *slot = backing ? find_entry(backing->pages, offset) : NULL;

    return slot && *slot ? page_of(*slot) : NULL;
}

// A new page with what the file has there, ending in zeros; or NULL.
static void *load_page(struct inode *inode, uint32_t offset, enum page_need need)
{
    void *page = page_alloc_zeroed(need);

    if (page && (filemap_read(inode, offset, page, PAGE_SIZE, copy_plain) < 0 || txn_error())) {
        page_free(page);
        return NULL;
    }
    return page;
}

static int fetch_page(struct backing *backing, uint32_t offset, pte_t *result, bool shared)
{
    struct inode inode;
    const int err = inode_load(backing->inode, &inode);

    if (err || offset >= inode.disk.size)
        return err ? err : -EFAULT;
    pte_t *slot = shared ? make_entry(backing->pages, offset, PAGE_URGENT) : result;
    if (slot && !*slot) {
        const void *page = load_page(&inode, offset, PAGE_URGENT);
        *slot = page ? to_physical(page) : 0;
    }
    if (!slot || !*slot)
        return -ENOMEM;
    if (shared)
        *result = to_physical(page_share(page_of(*slot)));
    return 1;
}

static int fetch(struct backing *backing, uint32_t offset, pte_t pages[], uint32_t count,
                 bool shared)
{
    return TRANSACTION(CHANGING, fetch_page(backing, offset, pages, shared));
}

static int sync_page(struct backing *backing, uint32_t offset)
{
    uint8_t *page = shared_page(backing, offset);
    struct inode inode;
    const int err = page ? inode_load(backing->inode, &inode) : 0;

    if (!page || err)
        return err;
    // Ask first: one who has the page could store to it after the write, and then let go.
    const bool unused = !page_is_shared(page);
    const int size = offset < inode.disk.size ? MIN(inode.disk.size - offset, PAGE_SIZE) : 0;
    if (size && memcmp(page, inode_data(&inode, offset / PAGE_SIZE), size) != 0) {
        const int written = inode_write(&inode, offset, page, size, copy_plain);
        if (written != size)
            return written < 0 ? written : -ENOSPC;
    }
    if (unused && !txn_error()) {
        *find_entry(backing->pages, offset) = 0;
        page_free(page);
    }
    return 0;
}

static int sync(struct backing *backing, uint32_t offset, uint32_t size)
{
    int err = 0;

    for (uint32_t done = 0; done < size && !err; done += PAGE_SIZE)
        err = TRANSACTION(CHANGING, sync_page(backing, offset + done));
    return err;
}

static int drop(struct backing *backing)
{
    const uint32_t inode = backing->inode;

    if (!backing_drop(backing))
        return 0;
    acquire(&lock);
    list_remove(&container_of(backing, struct mapped_file, backing)->link);
    release(&lock);
    backing_free(backing);
    return inode_release(inode);
}

static void put(struct backing *backing)
{
    TRANSACTION(CHANGING, drop(backing));
}

static int find_or_make(uint32_t number, struct backing **backing)
{
    static const struct backing_kind kind = {fetch, sync, put};
    struct inode inode;
    int err = inode_load(number, &inode);

    if (err || inode.disk.type != T_FILE)
        return err ? err : -ENODEV;
    if ((*backing = backing_share(backing_of(number))))
        return 0;
    if (!(*backing = backing_create(&kind)))
        return -ENOMEM;
    if ((err = inode_hold(number)) < 0) {
        backing_free(*backing);
        return err;
    }
    (*backing)->inode = number;
    acquire(&lock);
    list_push_back(&files, &container_of(*backing, struct mapped_file, backing)->link);
    release(&lock);
    return 0;
}

int filemap_open(struct file *file, bool shared, struct backing **backing)
{
    return TRANSACTION(CHANGING, find_or_make(file->inode, backing));
}

int filemap_read(struct inode *inode, uint32_t offset, void *to, uint32_t n, copy_fn *copy)
{
    const struct backing *backing = backing_of(inode->number);

    if (!backing)
        return inode_read(inode, offset, to, n, copy);
    if (!txn_may_change())
        return TXN_AGAIN;
    n = offset < inode->disk.size ? MIN(n, inode->disk.size - offset) : 0;
    for (uint32_t done = 0, piece; done < n; done += piece) {
        const uint32_t at = offset + done;
        const uint8_t *page = shared_page(backing, at);

        piece = MIN(n - done, PAGE_SIZE - at % PAGE_SIZE);
        const int result = page ? copy((char *)to + done, page + at % PAGE_SIZE, piece)
                                : inode_read(inode, at, (char *)to + done, piece, copy);
        if (result < 0)
            return result;
    }
    return n;
}

void *filemap_private_page(struct inode *inode, uint32_t offset, enum page_need need)
{
    return backing_of(inode->number) ? load_page(inode, offset, need)
                                     : diskfile_page(inode, offset / PAGE_SIZE, need);
}

void filemap_changed(struct inode *inode, uint32_t start, uint32_t end)
{
    const struct backing *backing = backing_of(inode->number);

    for (uint32_t at = start, piece; backing && at < end; at += piece) {
        uint8_t *page = shared_page(backing, at);

        piece = MIN(end - at, PAGE_SIZE - at % PAGE_SIZE);
        if (page) {
            uint8_t *bytes = page + at % PAGE_SIZE;
            const int result = inode_read(inode, at, bytes, piece, copy_plain);
            const uint32_t kept = MAX(result, 0);
            memset(bytes + kept, 0, piece - kept);
        }
    }
}
