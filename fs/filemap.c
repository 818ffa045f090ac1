// Memory-mapped files.
//
// The problem: a program can change a file in two ways, by write() or by storing into a MAP_SHARED
// mapping, and both read() and every shared mapping must see both kinds of change.
//
// The idea: each mapped file has a *page cache*, with one page of memory for each page of the file
// that a shared mapping has touched. Every shared mapping points at those same pages. read() looks
// there before it looks at the file, and write() copies its bytes there too.
//
//     process A's page table --+
//     process B's page table --+--> the page cache's page 3 --(msync, munmap, exit)--> the file
//     read() and write() ------+
//
// The buffer cache's pages would not do for this, because nobody may change them. They do serve a
// private mapping, which copies a page before it stores to it.
//
// The invariant: a page in the page cache is at least as new as the file. If it may be newer, it is
// marked dirty, and it leaves the page cache only after the file has caught up.
//
// Locking: only the writer (a CHANGING transaction) adds pages, removes them or writes them back.
// Readers look too, so mapped.lock guards the list of files and their tables of pages.
//
// Start reading at fetch(), then sync().
#include "fs/filemap.h"

#include "dev/console.h"
#include "fs/diskfile.h"
#include "fs/volume.h"
#include "lib/string.h"
#include "lib/text.h"

_Static_assert(BLOCK_SIZE == PAGE_SIZE, "a page of a file is one block");

// In an entry of backing.pages: a mapping has been allowed to store to the page.
enum { DIRTY = 1 };

// One for each file that is mapped, however many times.
struct mapped_file {
    struct backing backing; // its `pages` are the page cache
    struct file *file;      // keeps the inode, even if the file is closed and unlinked
    struct list link;
    int failure; // why a write-back has failed, or 0
};

static struct {
    struct spinlock lock; // guards the list, and each file's `pages` and `failure`
    struct list files;
} mapped = {.lock = SPINLOCK("mapped files"), .files = LIST_INIT(mapped.files)};

// ---- The page cache

// Needs mapped.lock.
static struct backing *backing_of(uint32_t inode)
{
    list_for_each (map, &mapped.files, struct mapped_file, link)
        if (map->backing.inode == inode)
            return &map->backing;
    return NULL;
}

static bool is_mapped(const struct inode *inode)
{
    acquire(&mapped.lock);
    const bool found = backing_of(inode->number);
    release(&mapped.lock);
    return found;
}

// The page cache's page at that offset, with a reference for the caller; or NULL.
static uint8_t *cached_page(const struct inode *inode, uint32_t offset)
{
    acquire(&mapped.lock);
    const struct backing *backing = backing_of(inode->number);
    const pte_t *entry = backing ? find_entry(backing->pages, offset) : NULL;
    uint8_t *page = entry && *entry ? page_share(page_of(*entry)) : NULL;
    release(&mapped.lock);
    return page;
}

// ---- Keeping read() and write() in step with it

int filemap_read(struct inode *inode, uint32_t offset, void *to, uint32_t n, copy_fn *copy)
{
    if (!is_mapped(inode))
        return inode_read(inode, offset, to, n, copy);
    n = offset < inode->disk.size ? MIN(n, inode->disk.size - offset) : 0;
    for (uint32_t done = 0, piece; done < n; done += piece, offset += piece) {
        uint8_t *page = cached_page(inode, offset);

        piece = MIN(n - done, PAGE_SIZE - offset % PAGE_SIZE);
        const int result = page ? copy((char *)to + done, &page[offset % PAGE_SIZE], piece)
                                : inode_read(inode, offset, (char *)to + done, piece, copy);
        if (page)
            page_free(page);
        if (result < 0)
            return result;
    }
    return n;
}

// Fills the bytes [start, start + n) of a page from the file, with zeros past the file's end.
static void load(uint8_t *page, struct inode *inode, uint32_t start, uint32_t n)
{
    uint8_t *to = &page[start % PAGE_SIZE];
    const int got = inode_read(inode, start, to, n, copy_plain);

    if (got >= 0)
        memset(&to[got], 0, n - got);
}

void filemap_changed(struct inode *inode, uint32_t start, uint32_t end)
{
    if (!is_mapped(inode))
        return;
    txn_exclude_readers(); // or read() could find the file's new size, and the old pages
    txn_commit_now();      // programs see the pages at once, so a power cut must not undo this
    for (uint32_t piece; start < end && !txn_error(); start += piece) {
        uint8_t *page = cached_page(inode, start);

        piece = MIN(end - start, PAGE_SIZE - start % PAGE_SIZE);
        if (page) {
            load(page, inode, start, piece);
            page_free(page);
        }
    }
}

// ---- Page faults

void *filemap_private_page(struct inode *inode, uint32_t offset, enum page_need need)
{
    uint8_t *page = cached_page(inode, offset);

    if (!page)
        return diskfile_page(inode, offset / PAGE_SIZE, need);
    uint8_t *copy = page_alloc(need); // the page cache's page may change, and a private one may not
    if (copy)
        memcpy(copy, page, PAGE_SIZE);
    page_free(page);
    return copy;
}

// The page cache's page, read from the file if it is not there yet, with a reference for the
// caller; or NULL.
static void *shared_page(struct backing *backing, struct inode *inode, uint32_t offset,
                         enum page_need need, bool dirty)
{
    uint8_t *page = cached_page(inode, offset);

    if (!page && (page = page_alloc(need)))
        load(page, inode, offset, PAGE_SIZE);
    if (!page)
        return NULL;

    acquire(&mapped.lock);
    pte_t *entry = txn_error() ? NULL : make_entry(backing->pages, offset, need);
    if (entry && !*entry)
        *entry = to_physical(page_share(page));
    if (entry && dirty)
        *entry |= DIRTY;
    release(&mapped.lock);

    if (!entry)
        page_free(page);
    return entry ? page : NULL;
}

static int fetch_pages(struct backing *backing, uint32_t offset, pte_t pages[], uint32_t count,
                       enum fetch_purpose purpose)
{
    struct inode inode;
    int err = inode_load(backing->inode, &inode);
    uint32_t done = 0;

    if (err || offset >= inode.disk.size)
        return err ? err : -EFAULT;
    // A hole gets its disk block before the first store. At write-back it would be too late to
    // tell the program that the disk is full.
    if (purpose == FOR_SHARED_STORE && !inode_block(&inode, offset / PAGE_SIZE) &&
        (err = inode_write(&inode, offset, zero_block, 1, copy_plain)) < 0)
        return err;
    if (purpose != FOR_PRIVATE)
        txn_commit_now(); // the writer sees its group's changes, which programs must not see yet

    for (; done < count && offset < inode.disk.size; done++, offset += PAGE_SIZE) {
        const enum page_need need = done == 0 ? PAGE_URGENT : PAGE_NORMAL; // the rest are a guess
        const void *page = purpose == FOR_PRIVATE ? filemap_private_page(&inode, offset, need)
                                                  : shared_page(backing, &inode, offset, need,
                                                                purpose == FOR_SHARED_STORE);
        if (!page)
            break;
        pages[done] = to_physical(page);
    }
    return done ? (int)done : -ENOMEM;
}

static int fetch(struct backing *backing, uint32_t offset, pte_t pages[], uint32_t count,
                 enum fetch_purpose purpose)
{
    return TRANSACTION(purpose == FOR_PRIVATE ? READING : CHANGING,
                       fetch_pages(backing, offset, pages, count, purpose));
}

// ---- Write-back

// Needs mapped.lock, unless the caller is the writer. The entry for an offset, or 0.
static pte_t entry_at(const struct backing *backing, uint32_t offset)
{
    const pte_t *entry = find_entry(backing->pages, offset);

    return entry ? *entry : 0;
}

// The first offset in [offset, end) that has a page in the page cache, or else `end`.
static uint32_t next_cached(const struct backing *backing, uint32_t offset, uint32_t end)
{
    acquire(&mapped.lock);
    while (offset < end && !entry_at(backing, offset))
        offset += PAGE_SIZE;
    release(&mapped.lock);
    return offset;
}

// A page stays marked dirty while it is mapped, since a store could come at any moment. So it may
// well have been written already, and we compare before we write.
static int write_page(struct inode *inode, uint32_t offset, const uint8_t *page)
{
    const uint32_t n = offset < inode->disk.size ? MIN(inode->disk.size - offset, PAGE_SIZE) : 0;

    if (n == 0 || memcmp(page, inode_data(inode, offset / PAGE_SIZE), n) == 0)
        return 0;
    const int result = inode_write(inode, offset, page, n, copy_plain);
    return MIN(result, 0);
}

// Writes back the dirty pages among `count`, and evicts each page that nobody has mapped.
static int write_back(struct backing *backing, uint32_t start, uint32_t count)
{
    bool unmapped[INODE_WRITE_MAX / PAGE_SIZE] = {0};
    struct inode inode;
    int err = inode_load(backing->inode, &inode);

    for (uint32_t i = 0; i < count && !err; i++) {
        const pte_t entry = entry_at(backing, start + i * PAGE_SIZE);

        // Ask first. Afterwards, a process could have stored to the page and then unmapped it.
        unmapped[i] = entry && !page_is_shared(page_of(entry));
        if (entry & DIRTY)
            err = write_page(&inode, start + i * PAGE_SIZE, page_of(entry));
    }
    if (err)
        return err;
    txn_commit_now(); // before any page goes, or read() would find the file's old contents

    acquire(&mapped.lock);
    for (uint32_t i = 0; i < count && !txn_error(); i++) {
        if (unmapped[i]) {
            pte_t *entry = find_entry(backing->pages, start + i * PAGE_SIZE);
            page_free(page_of(*entry));
            *entry = 0;
        }
    }
    release(&mapped.lock);
    return 0;
}

static int sync(struct backing *backing, uint32_t offset, uint32_t size)
{
    const uint32_t end = MIN(offset + size, (uint32_t)FILE_MAX_BYTES);
    int failure = 0;

    for (; (offset = next_cached(backing, offset, end)) < end; offset += INODE_WRITE_MAX) {
        const uint32_t bytes = MIN(end - offset, INODE_WRITE_MAX); // what one transaction can write
        const int err = TRANSACTION(CHANGING, write_back(backing, offset, bytes / PAGE_SIZE));

        failure = err ? err : failure;
    }
    if (failure) {
        acquire(&mapped.lock);
        container_of(backing, struct mapped_file, backing)->failure = failure;
        release(&mapped.lock);
    }
    return failure;
}

// ---- A mapped file's life

static void put(struct backing *backing)
{
    struct mapped_file *map = container_of(backing, struct mapped_file, backing);

    acquire(&mapped.lock); // or filemap_open could find the file after its last reference has gone
    const bool last = backing_drop(backing);
    if (last)
        list_remove(&map->link);
    release(&mapped.lock);
    if (!last)
        return;

    if (map->failure) { // a process that exits can be given no error
        console_end_line();
        kprintf("disk: changes to a mapped file are lost (inode %u): %s\n", backing->inode,
                error_text(-map->failure));
    }
    file_put(map->file);
    backing_free(backing);
}

int filemap_open(struct file *file, struct backing **backing)
{
    static const struct backing_kind kind = {fetch, sync, put};
    struct inode inode;
    const int err = TRANSACTION(READING, inode_load(file->inode, &inode));

    if (err || inode.disk.type != T_FILE)
        return err ? err : -ENODEV;
    acquire(&mapped.lock);
    *backing = backing_share(backing_of(file->inode));
    if (!*backing && (*backing = backing_create(&kind))) {
        struct mapped_file *map = container_of(*backing, struct mapped_file, backing);
        map->backing.inode = file->inode;
        map->file = file_share(file);
        list_push_back(&mapped.files, &map->link);
    }
    release(&mapped.lock);
    return *backing ? 0 : -ENOMEM;
}

struct backing *filemap_next(uint32_t inode)
{
    struct backing *next = NULL;

    acquire(&mapped.lock);
    list_for_each (map, &mapped.files, struct mapped_file, link)
        if (map->backing.inode > inode && (!next || map->backing.inode < next->inode))
            next = &map->backing;
    backing_share(next);
    release(&mapped.lock);
    return next;
}
