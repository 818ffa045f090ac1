// The page cache's tables. Each is laid out as a page directory, with an offset in the file in
// place of an address.
#include "fs/pagecache.h"

#include "debug/trace.h"
#include "dev/console.h"
#include "lib/text.h"
#include "spinlock.h"

// In an entry: a mapping has been allowed to store to the page.
enum { DIRTY = 1 };

// One for each file that is mapped, however many times.
struct mapped_file {
    struct backing backing;
    struct file *file; // keeps the inode, even if the file is closed and unlinked
    struct list link;
    int failure; // why a write-back has failed, or 0
};

static struct {
    struct spinlock lock; // guards the list, and each file's table and `failure`
    struct list files;
} mapped = {.lock = SPINLOCK("mapped files"), .files = LIST_INIT(mapped.files)};

// Needs mapped.lock.
static struct backing *backing_of(uint32_t inode)
{
    list_for_each (map, &mapped.files, struct mapped_file, link)
        if (map->backing.inode == inode)
            return &map->backing;
    return NULL;
}

// Needs mapped.lock. NULL if there is no page at that offset.
static pte_t *entry_of(const struct backing *backing, uint32_t offset)
{
    pte_t *entry = backing ? find_entry(backing->pages, offset) : NULL;

    return entry && *entry ? entry : NULL;
}

uint8_t *pagecache_find(const struct inode *inode, uint32_t offset)
{
    acquire(&mapped.lock);
    const pte_t *entry = entry_of(backing_of(inode->number), offset);
    uint8_t *page = entry ? page_share(page_of(*entry)) : NULL;
    release(&mapped.lock);
    return page;
}

bool pagecache_add(const struct inode *inode, uint32_t offset, void *page)
{
    acquire(&mapped.lock);
    pte_t *entry = make_entry(backing_of(inode->number)->pages, offset, PAGE_URGENT);
    if (entry)
        *entry = to_physical(page_share(page));
    release(&mapped.lock);
    return entry;
}

void pagecache_mark_dirty(const struct inode *inode, uint32_t offset)
{
    acquire(&mapped.lock);
    *entry_of(backing_of(inode->number), offset) |= DIRTY;
    release(&mapped.lock);
}

static pte_t look_at(const struct inode *inode, uint32_t offset)
{
    acquire(&mapped.lock);
    const pte_t entry = *entry_of(backing_of(inode->number), offset);
    release(&mapped.lock);
    return entry;
}

bool pagecache_is_dirty(const struct inode *inode, uint32_t offset)
{
    return look_at(inode, offset) & DIRTY;
}

bool pagecache_is_in_use(const struct inode *inode, uint32_t offset)
{
    return page_is_shared(page_of(look_at(inode, offset)));
}

void pagecache_remove(const struct inode *inode, uint32_t offset)
{
    TRACE(TRACE_EVICT, offset, 1, "page cache");
    acquire(&mapped.lock);
    pte_t *entry = entry_of(backing_of(inode->number), offset);
    page_free(page_of(*entry));
    *entry = 0;
    release(&mapped.lock);
}

// ---- Whole files

struct backing *pagecache_open(struct file *file, const struct backing_kind *kind)
{
    acquire(&mapped.lock);
    struct backing *backing = backing_share(backing_of(file->inode));
    if (!backing && (backing = backing_create(kind))) {
        struct mapped_file *map = container_of(backing, struct mapped_file, backing);
        map->backing.inode = file->inode;
        map->file = file_share(file);
        list_push_back(&mapped.files, &map->link);
    }
    release(&mapped.lock);
    return backing;
}

void pagecache_close(struct backing *backing)
{
    struct mapped_file *map = container_of(backing, struct mapped_file, backing);

    acquire(&mapped.lock); // or the file could be found after its last reference has gone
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

struct backing *pagecache_next(uint32_t inode)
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

bool pagecache_has_file(const struct inode *inode)
{
    acquire(&mapped.lock);
    const bool found = backing_of(inode->number);
    release(&mapped.lock);
    return found;
}

uint32_t pagecache_first(const struct backing *backing, uint32_t offset, uint32_t end)
{
    acquire(&mapped.lock);
    while (offset < end && !entry_of(backing, offset))
        offset += PAGE_SIZE;
    release(&mapped.lock);
    return MIN(offset, end);
}

void pagecache_failed(struct backing *backing, int err)
{
    acquire(&mapped.lock);
    container_of(backing, struct mapped_file, backing)->failure = err;
    release(&mapped.lock);
}
