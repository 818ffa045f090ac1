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
// Readers look meanwhile, and hold a reference to a page for as long as they use it.
//
// Start reading at filemap_fault(), then filemap_write_back(). fs/pagecache.c has the tables.
#include "fs/filemap.h"

#include "fs/diskfile.h"
#include "fs/pagecache.h"
#include "fs/txn.h"
#include "lib/string.h"

// Fills the bytes [start, start + n) of a page from the file, with zeros past the file's end.
static void load(uint8_t *page, struct inode *inode, uint32_t start, uint32_t n)
{
    uint8_t *to = &page[start % PAGE_SIZE];
    const int got = inode_read(inode, start, to, n, copy_plain);

    if (got >= 0)
        memset(&to[got], 0, n - got);
}

// The page cache's page may change, and a private mapping's may not.
static void *private_page(struct inode *inode, uint32_t offset, enum page_need need)
{
    uint8_t *cached = pagecache_find(inode, offset);

    if (!cached)
        return diskfile_page(inode, offset / PAGE_SIZE, need);
    uint8_t *copy = page_alloc(need);
    if (copy)
        memcpy(copy, cached, PAGE_SIZE);
    page_free(cached);
    return copy;
}

static void *shared_page(struct inode *inode, uint32_t offset, enum page_need need)
{
    uint8_t *page = pagecache_find(inode, offset);

    if (page || !(page = page_alloc(need)))
        return page;
    load(page, inode, offset, PAGE_SIZE);
    if (!txn_error() && pagecache_add(inode, offset, page))
        return page;
    page_free(page);
    return NULL;
}

int filemap_fault(struct inode *inode, uint32_t offset, enum fetch_purpose purpose,
                  enum page_need need, void **page)
{
    if (offset >= inode->disk.size)
        return -EFAULT;
    *page = purpose == FOR_PRIVATE ? private_page(inode, offset, need)
                                   : shared_page(inode, offset, need);
    if (*page && purpose == FOR_SHARED_STORE)
        pagecache_mark_dirty(inode, offset);
    return *page ? 0 : -ENOMEM;
}

int filemap_write_back(struct inode *inode, uint32_t offset)
{
    // Ask first. Afterwards, a process could have stored to the page and then unmapped it.
    const bool may_go = !pagecache_is_in_use(inode, offset);
    int result = 0;

    if (offset < inode->disk.size && pagecache_is_dirty(inode, offset)) {
        const uint32_t n = MIN(inode->disk.size - offset, PAGE_SIZE);
        uint8_t *page = pagecache_find(inode, offset);

        // A page stays marked dirty while it is mapped, since a store could come at any moment. So
        // it may well have been written already, and we compare before we write.
        if (memcmp(page, inode_data(inode, offset / PAGE_SIZE), n) != 0)
            result = inode_write(inode, offset, page, n, copy_plain);
        page_free(page);
    }
    return result < 0 ? result : may_go;
}

int filemap_read(struct inode *inode, uint32_t offset, void *to, uint32_t n, copy_fn *copy)
{
    n = offset < inode->disk.size ? MIN(n, inode->disk.size - offset) : 0;
    for (uint32_t done = 0, piece; done < n; done += piece, offset += piece) {
        uint8_t *page = pagecache_find(inode, offset);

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

void filemap_changed(struct inode *inode, uint32_t start, uint32_t end)
{
    for (uint32_t piece; start < end; start += piece) {
        uint8_t *page = pagecache_find(inode, start);

        piece = MIN(end - start, PAGE_SIZE - start % PAGE_SIZE);
        if (page) {
            load(page, inode, start, piece);
            page_free(page);
        }
    }
}
