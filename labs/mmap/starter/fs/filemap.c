// Mapped files, barely. Each fault reads a new copy of its page, which then has nothing more to do
// with the file, or with any other mapping. See labs/mmap/README.md.
#include "fs/filemap.h"

#include "fs/diskfile.h"
#include "fs/pagecache.h"
#include "fs/txn.h"
#include "lib/string.h"

int filemap_fault(struct inode *inode, uint32_t offset, enum fetch_purpose purpose,
                  enum page_need need, void **page)
{
    void *fresh = page_alloc_zeroed(need);

    if (!fresh)
        return -ENOMEM;
    inode_read(inode, offset, fresh, PAGE_SIZE, copy_plain); // an error fails the transaction
    *page = fresh;
    return 0;
}

// The page cache is always empty, so nobody calls this yet.
int filemap_write_back(struct inode *inode, uint32_t offset)
{
    return 0;
}

int filemap_read(struct inode *inode, uint32_t offset, void *to, uint32_t n, copy_fn *copy)
{
    return inode_read(inode, offset, to, n, copy);
}

void filemap_changed(struct inode *inode, uint32_t start, uint32_t end)
{
}
