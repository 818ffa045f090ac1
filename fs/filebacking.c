// The transactions around fs/filemap.c. A program sees a mapped page at once, with no system call
// in between. So whatever the page shows must have been committed, or a power cut could take it
// back.
#include "fs/filebacking.h"

#include "fs/filemap.h"
#include "fs/pagecache.h"
#include "fs/volume.h"

_Static_assert(BLOCK_SIZE == PAGE_SIZE, "a page of a file is one block");

static int fetch_pages(struct backing *backing, uint32_t offset, pte_t pages[], uint32_t count,
                       enum fetch_purpose purpose)
{
    struct inode inode;
    int err = inode_load(backing->inode, &inode);
    uint32_t done = 0;

    // A hole gets its disk block before the first store. At write-back it would be too late to
    // tell the program that the disk is full.
    if (!err && purpose == FOR_SHARED_STORE && offset < inode.disk.size &&
        !inode_block(&inode, offset / PAGE_SIZE) &&
        inode_write(&inode, offset, zero_block, 1, copy_plain) < 0)
        return -ENOSPC; // any other error is the transaction's own
    if (!err && purpose != FOR_PRIVATE)
        txn_commit_now(); // the writer sees its group's changes, which programs must not see yet

    while (done < count && !err) {
        const enum page_need need = done == 0 ? PAGE_URGENT : PAGE_NORMAL; // the rest are a guess
        void *page;

        if (!(err = filemap_fault(&inode, offset + done * PAGE_SIZE, purpose, need, &page)))
            pages[done++] = to_physical(page);
    }
    return done ? (int)done : err;
}

static int fetch(struct backing *backing, uint32_t offset, pte_t pages[], uint32_t count,
                 enum fetch_purpose purpose)
{
    return TRANSACTION(purpose == FOR_PRIVATE ? READING : CHANGING,
                       fetch_pages(backing, offset, pages, count, purpose));
}

// Writes back the pages of [start, end), and evicts those that nobody has mapped.
static int write_back(struct backing *backing, uint32_t start, uint32_t end)
{
    uint32_t evicted[INODE_WRITE_MAX / PAGE_SIZE], count = 0;
    struct inode inode;
    int result = inode_load(backing->inode, &inode);

    for (; result >= 0 && (start = pagecache_first(backing, start, end)) < end; start += PAGE_SIZE)
        if ((result = filemap_write_back(&inode, start)) > 0)
            evicted[count++] = start;
    if (result < 0)
        return result;
    txn_commit_now(); // before any page goes, or read() would find the file's old contents
    while (count > 0 && !txn_error())
        pagecache_remove(&inode, evicted[--count]);
    return 0;
}

static int sync(struct backing *backing, uint32_t offset, uint32_t size)
{
    const uint32_t end = MIN(offset + size, (uint32_t)FILE_MAX_BYTES);
    int failure = 0;

    for (; (offset = pagecache_first(backing, offset, end)) < end; offset += INODE_WRITE_MAX) {
        const uint32_t reach = MIN(end, offset + INODE_WRITE_MAX); // what one transaction can write
        const int err = TRANSACTION(CHANGING, write_back(backing, offset, reach));

        failure = err ? err : failure;
    }
    if (failure)
        pagecache_failed(backing, failure);
    return failure;
}

int filebacking_open(struct file *file, struct backing **backing)
{
    static const struct backing_kind kind = {fetch, sync, pagecache_close};
    struct inode inode;
    const int err = TRANSACTION(READING, inode_load(file->inode, &inode));

    if (err || inode.disk.type != T_FILE)
        return err ? err : -ENODEV;
    return (*backing = pagecache_open(file, &kind)) ? 0 : -ENOMEM;
}

int filebacking_read(struct inode *inode, uint32_t offset, void *to, uint32_t n, copy_fn *copy)
{
    return pagecache_has_file(inode) ? filemap_read(inode, offset, to, n, copy)
                                     : inode_read(inode, offset, to, n, copy);
}

void filebacking_changed(struct inode *inode, uint32_t start, uint32_t end)
{
    if (!pagecache_has_file(inode))
        return;
    txn_exclude_readers(); // or read() could find the file's new size, and the old pages
    txn_commit_now();
    if (!txn_error())
        filemap_changed(inode, start, end);
}
