// Mapped files, barely. mmap reads the whole file into pages of its own, and from then on the two
// have nothing to do with each other. See labs/mmap/README.md.
#include "fs/filemap.h"

#include "fs/diskfile.h"
#include "fs/volume.h"

// Runs within a transaction.
static int read_all(struct backing *backing)
{
    struct inode inode;
    int result = inode_load(backing->inode, &inode);

    if (!result && inode.disk.type != T_FILE)
        return -ENODEV;
    for (uint32_t at = 0; result >= 0 && at < inode.disk.size; at += PAGE_SIZE) {
        pte_t *slot = make_entry(backing->pages, at, PAGE_NORMAL);
        const void *fresh = slot && !*slot ? page_alloc_zeroed(PAGE_NORMAL) : NULL;

        if (fresh)
            *slot = to_physical(fresh);
        if (!slot || !*slot)
            return -ENOMEM;
        result = inode_read(&inode, at, page_of(*slot), PAGE_SIZE, copy_plain);
    }
    return MIN(result, 0);
}

// It needs no lock, because the table never changes once it is full.
static int fetch(struct backing *backing, uint32_t offset, pte_t pages[], uint32_t count,
                 enum fetch_purpose purpose)
{
    const pte_t *slot = find_entry(backing->pages, offset);

    if (!slot || !*slot)
        return -EFAULT;
    pages[0] = to_physical(page_share(page_of(*slot)));
    return 1;
}

static int sync(struct backing *backing, uint32_t offset, uint32_t size)
{
    return 0;
}

static void put(struct backing *backing)
{
    if (backing_drop(backing))
        backing_free(backing);
}

int filemap_open(struct file *file, struct backing **backing)
{
    static const struct backing_kind kind = {fetch, sync, put};

    if (!(*backing = backing_create(&kind)))
        return -ENOMEM;
    (*backing)->inode = file->inode;
    const int err = TRANSACTION(READING, read_all(*backing));
    if (err)
        put(*backing);
    return err;
}

struct backing *filemap_next(uint32_t inode)
{
    return NULL;
}

int filemap_read(struct inode *inode, uint32_t offset, void *to, uint32_t n, copy_fn *copy)
{
    return inode_read(inode, offset, to, n, copy);
}

void *filemap_private_page(struct inode *inode, uint32_t offset, enum page_need need)
{
    return diskfile_page(inode, offset / PAGE_SIZE, need);
}

void filemap_changed(struct inode *inode, uint32_t start, uint32_t end)
{
}
