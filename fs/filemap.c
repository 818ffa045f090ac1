// Mapped files. A private mapping borrows the cache's own pages, copy-on-write. So does a shared
// one, until the first store or write() to the file.
//
// Then it needs pages that can change, which the cache's never do. So the file has its own copy of
// each page that is mapped that way, and while there is one, that is the truth: read() takes from
// it, and write() adds to it. A page is dirty if it differs from the file. Pages come, go and take
// in writes only within CHANGING transactions. Like cached blocks they bear a version, one for the
// whole file, so a reader needs only a spinlock, and starts again if that version is too new.
#include "fs/filemap.h"

#include "dev/console.h"
#include "fs/cache.h"
#include "fs/diskfile.h"
#include "fs/volume.h"
#include "lib/string.h"
#include "lib/text.h"
#include "mm/vm.h"

_Static_assert(BLOCK_SIZE == PAGE_SIZE, "a page of a file is one block");

// One for each file that is mapped.
struct filemap {
    struct backing backing;
    struct file *file; // keeps the inode, even if it is unlinked
    struct list link;  // guarded by mapped.lock, as are the next two
    uint32_t version;  // of the disk, that agrees with its pages but for programs' stores
    bool shared;       // it has had a shared mapping
    bool lent;         // and that has borrowed a page; guarded by the file system's lock
    bool copied;       // it has had a page of its own; set atomically
    int failure;       // of any write-back; set atomically
};

static struct {
    struct spinlock lock; // guards the rest, and makes the last `put` one step
    struct list files;
    uint32_t shared;  // how many of them are
    uint32_t settled; // the cache's version when the last such one went
} mapped = {.lock = SPINLOCK("mapped files"), .files = LIST_INIT(mapped.files)};

// Needs mapped.lock.
static struct filemap *find(uint32_t inode)
{
    list_for_each (map, &mapped.files, struct filemap, link)
        if (map->backing.inode == inode)
            return map;
    return NULL;
}

// NULL unless the file has shared pages of its own. They may go at any moment, and the result too.
static const struct filemap *shared_map_of(const struct inode *inode)
{
    const struct filemap *map = NULL;

    // If there is none, any mapping comes after this call.
    if (__atomic_load_n(&mapped.shared, __ATOMIC_ACQUIRE)) {
        acquire(&mapped.lock);
        map = find(inode->number);
        if (map && (!map->shared || backing_loan(&map->backing)))
            map = NULL;
        if (map) // even a read at the end of the file, which the pages may already have passed
            txn_knows_of(map->version);
        release(&mapped.lock);
    }
    // A reader must not miss both the pages and their write-back.
    txn_knows_of(PEEK(mapped.settled));
    return map;
}

// Before the file's first change. It must be CHANGING, so that those who lose pages here wait for
// that change before they fetch them again.
static void end_loan(struct filemap *map)
{
    if (backing_recall(&map->backing) && map->lent) {
        // Every thread, since exec may change which is the main one. A child that we miss has no
        // shared pages yet.
        for_each_proc (p) {
            acquire(&ptable.lock); // which keeps its address space from being freed
            if (p->state != UNUSED && p->state != EMBRYO)
                vm_take_back(p->space, &map->backing);
            release(&ptable.lock);
        }
    }
    __atomic_store_n(&map->backing.loan, LOAN_NONE, __ATOMIC_RELEASE);
}

// Needs mapped.lock, or else the file system's: changing the table takes both.
static uint8_t *shared_page(const struct filemap *map, uint32_t offset)
{
    const pte_t *entry = find_entry(map->backing.pages, offset);

    return entry && *entry ? page_of(*entry) : NULL;
}

static void set_version(struct filemap *map, uint32_t version)
{
    acquire(&mapped.lock);
    map->version = version;
    release(&mapped.lock);
}

// Within one page. The mapping may go at any moment, so we look for it each time. If either version
// is too new, the transaction has failed, and inode_read says so.
static int read_piece(struct inode *inode, uint32_t offset, void *to, uint32_t n, copy_fn *copy)
{
    acquire(&mapped.lock);
    const struct filemap *map = find(inode->number);
    const bool current = txn_knows_of(mapped.settled) && map && txn_knows_of(map->version);
    const uint8_t *page = current ? shared_page(map, offset) : NULL;
    const int err = page ? copy(to, &page[offset % PAGE_SIZE], n) : 0;
    release(&mapped.lock);
    return page ? err : inode_read(inode, offset, to, n, copy);
}

static bool is_mapping_of(const struct backing *backing, uaddr_t start, uint32_t size)
{
    struct vm_place place;

    for (uaddr_t at = page_floor(start); at < start + size && at < USER_TOP; at += PAGE_SIZE)
        if (vm_identify(myspace(), at, &place) == 0 && place.owner == backing)
            return true;
    return false;
}

int filemap_read(struct inode *inode, uint32_t offset, void *to, uint32_t n, copy_fn *copy)
{
    const struct filemap *map = shared_map_of(inode);

    if (!map)
        return inode_read(inode, offset, to, n, copy);
    // A read into the file itself could not start again: it has changed what it would read.
    if (is_mapping_of(&map->backing, (uaddr_t)to, n) && !txn_may_change())
        return TXN_AGAIN;
    n = offset < inode->disk.size ? MIN(n, inode->disk.size - offset) : 0;
    for (uint32_t done = 0, piece; done < n; done += piece, offset += piece) {
        piece = MIN(n - done, PAGE_SIZE - offset % PAGE_SIZE);
        const int result = read_piece(inode, offset, (char *)to + done, piece, copy);
        if (result < 0)
            return result;
    }
    return n;
}

// NULL unless the file has a shared mapping. Readers, and the last `put`, then wait for the change.
static struct filemap *begin_change(const struct inode *inode)
{
    acquire(&mapped.lock);
    struct filemap *map = find(inode->number);
    if (map && map->shared)
        map->version = UINT32_MAX;
    else
        map = NULL;
    release(&mapped.lock);
    return map;
}

void filemap_changed(struct inode *inode, uint32_t start, uint32_t end)
{
    struct filemap *map = begin_change(inode);

    if (!map)
        return;
    end_loan(map);
    txn_make_durable(); // programs see the pages at once, so a power cut must not take this back
    for (uint32_t piece; start < end && !txn_error(); start += piece) {
        uint8_t *page = shared_page(map, start);

        piece = MIN(end - start, PAGE_SIZE - start % PAGE_SIZE);
        const int got =
            page ? inode_read(inode, start, &page[start % PAGE_SIZE], piece, copy_plain) : -1;
        if (got >= 0)
            memset(&page[start % PAGE_SIZE + got], 0, piece - got);
    }
    txn_commit(); // only now, or a program could see a new size before the bytes in its pages
    set_version(map, cache_version());
}

// A new page with the file's contents as they are now, or NULL.
static void *copy_of(struct inode *inode, uint32_t offset, enum page_need need)
{
    uint8_t *page = page_alloc(need);

    if (!page)
        return NULL;
    const int got = filemap_read(inode, offset, page, PAGE_SIZE, copy_plain);
    if (got < 0) {
        page_free(page);
        return NULL;
    }
    memset(&page[got], 0, PAGE_SIZE - got);
    return page;
}

void *filemap_private_page(struct inode *inode, uint32_t offset, enum page_need need)
{
    return shared_map_of(inode) ? copy_of(inode, offset, need)
                                : diskfile_page(inode, offset / PAGE_SIZE, need);
}

// Takes over a copy. Returns it, or NULL.
static void *add_page(struct filemap *map, uint32_t offset, void *copy, enum page_need need)
{
    acquire(&mapped.lock);
    pte_t *entry = make_entry(map->backing.pages, offset, need);
    if (entry)
        *entry = to_physical(copy);
    else
        page_free(copy);
    map->version = MAX(map->version, cache_version());
    release(&mapped.lock);
    __atomic_store_n(&map->copied, true, __ATOMIC_RELAXED);
    return entry ? copy : NULL;
}

static void remove_page(struct filemap *map, uint32_t offset)
{
    acquire(&mapped.lock);
    page_free(shared_page(map, offset));
    *find_entry(map->backing.pages, offset) = 0;
    release(&mapped.lock);
}

// With a reference for the caller; or NULL.
static void *page_to_share(struct filemap *map, struct inode *inode, uint32_t offset,
                           enum page_need need)
{
    void *page = shared_page(map, offset);
    void *copy = page ? NULL : copy_of(inode, offset, need);

    if (copy)
        page = add_page(map, offset, copy, need);
    return page ? page_share(page) : NULL;
}

// Makes the transaction CHANGING, and settles whether shared pages are borrowed or the file's own.
static int prepare_to_share(struct filemap *map, const struct inode *inode, uint32_t index,
                            uint32_t count)
{
    for (uint32_t i = 0; i < count; i += DISK_RUN_MAX)
        inode_data(inode, index + i); // so most misses come before the lock
    if (!txn_may_change())
        return TXN_AGAIN;
    if (txn_commit()) // so that no page holds what a failed commit could take back
        return -EIO;
    if (backing_loan(&map->backing) == LOAN_OPEN)
        map->lent = true;
    else
        end_loan(map);
    return 0;
}

static int find_pages(struct filemap *map, uint32_t offset, pte_t pages[], uint32_t count,
                      bool shared)
{
    struct inode inode;
    int err = inode_load(map->backing.inode, &inode);
    uint32_t done = 0;

    pages_drop(pages, count); // the transaction may have started again
    memset(pages, 0, count * sizeof *pages);
    if (err || offset >= inode.disk.size)
        return err ? err : -EFAULT;
    count = MIN(count, DIVIDE_UP(inode.disk.size - offset, PAGE_SIZE));
    if (shared && (err = prepare_to_share(map, &inode, offset / PAGE_SIZE, count)))
        return err;
    if (shared ? backing_loan(&map->backing) : !shared_map_of(&inode))
        diskfile_lend(&inode, offset / PAGE_SIZE, pages, count);

    for (; done < count; done++, offset += PAGE_SIZE) {
        const enum page_need need = done == 0 ? PAGE_URGENT : PAGE_NORMAL; // the rest are a guess
        if (pages[done])
            continue;
        const void *page =
            shared ? page_to_share(map, &inode, offset, need) : copy_of(&inode, offset, need);
        if (!page)
            break;
        pages[done] = to_physical(page);
    }
    return done ? (int)done : -ENOMEM;
}

static int fetch(struct backing *backing, uint32_t offset, pte_t pages[], uint32_t count,
                 bool shared)
{
    struct filemap *map = container_of(backing, struct filemap, backing);
    const int found = TRANSACTION(READING, find_pages(map, offset, pages, count, shared));

    if (found != -EIO || count == 1)
        return found;
    // The block that could not be read may be one of those that were only a guess.
    return TRANSACTION(READING, find_pages(map, offset, pages, 1, shared));
}

// Returns 0, or an error that does not undo the transaction.
static int write_if_dirty(struct filemap *map, struct inode *inode, uint32_t offset,
                          const uint8_t *page)
{
    const uint32_t n = offset < inode->disk.size ? MIN(inode->disk.size - offset, PAGE_SIZE) : 0;

    if (n == 0 || memcmp(page, inode_data(inode, offset / PAGE_SIZE), n) == 0)
        return 0;
    set_version(map, txn_shown_by()); // the page may go before the file shows what it held
    const int result = inode_write(inode, offset, page, n, copy_plain);
    return MIN(result, 0);
}

// For as many pages as one transaction can write. Those that nobody had mapped are then freed.
static int write_back(struct filemap *map, uint32_t start, uint32_t end, int *failure)
{
    struct inode inode;
    uint32_t idle = 0; // a bit for each page

    inode_load(map->backing.inode, &inode);
    for (uint32_t at = start; at < end && !txn_error(); at += PAGE_SIZE) {
        const uint8_t *page = shared_page(map, at);
        const bool is_idle = page && !page_is_shared(page); // first: it can then no longer change
        const int err = page ? write_if_dirty(map, &inode, at, page) : 0;

        if (err)
            *failure = err;
        idle |= (is_idle && !err) << (at - start) / PAGE_SIZE;
    }
    for (uint32_t at = start; idle && !txn_error(); at += PAGE_SIZE, idle >>= 1)
        if (idle & 1)
            remove_page(map, at);
    return 0;
}

static int sync(struct backing *backing, uint32_t offset, uint32_t size)
{
    struct filemap *map = container_of(backing, struct filemap, backing);
    const uint32_t end = MIN(offset + size, (uint32_t)FILE_MAX_BYTES);
    int failure = 0;

    if (!PEEK(map->copied)) // a page that is copied just now is not the caller's to write back
        return 0;
    for (; offset < end; offset += INODE_WRITE_MAX) {
        const int err = TRANSACTION(
            CHANGING, write_back(map, offset, MIN(offset + INODE_WRITE_MAX, end), &failure));
        failure = err ? err : failure;
    }
    if (failure)
        __atomic_store_n(&map->failure, failure, __ATOMIC_RELAXED);
    return failure;
}

static void put(struct backing *backing)
{
    struct filemap *map = container_of(backing, struct filemap, backing);

    acquire(&mapped.lock); // or two who leave together could each think that the other is last
    // The disk may have room by now. But pages whose commit failed are gone.
    if (PEEK(map->failure) == -ENOSPC && PEEK(backing->references) == 1) {
        __atomic_store_n(&map->failure, 0, __ATOMIC_RELAXED); // first: a newcomer's must stand
        release(&mapped.lock);
        sync(backing, 0, FILE_MAX_BYTES);
        acquire(&mapped.lock);
    }
    const bool last = backing_drop(backing);
    const bool changing = map->version > cache_version();
    if (last)
        list_remove(&map->link);
    if (last && map->shared) {
        __atomic_store_n(&mapped.settled, cache_version(), __ATOMIC_RELAXED);
        __atomic_fetch_sub(&mapped.shared, 1, __ATOMIC_RELEASE);
    }
    release(&mapped.lock);
    if (!last)
        return;

    if (map->failure) { // a process that exits can be given no error
        console_end_line();
        kprintf("disk: changes to a mapped file are lost (inode %u): %s\n", backing->inode,
                error_text(-map->failure));
    }
    if (changing)
        TRANSACTION(CHANGING, 0); // waits for the one that found it on the list
    file_put(map->file);
    backing_free(backing);
}

int filemap_open(struct file *file, bool shared, struct backing **backing)
{
    static const struct backing_kind kind = {fetch, sync, put};
    struct inode inode;
    const int err = TRANSACTION(READING, inode_load(file->inode, &inode));

    if (err || inode.disk.type != T_FILE)
        return err ? err : -ENODEV;
    acquire(&mapped.lock);
    struct filemap *map = find(file->inode);
    if ((*backing = map ? backing_share(&map->backing) : backing_create(&kind)) && !map) {
        map = container_of(*backing, struct filemap, backing);
        map->backing.inode = file->inode;
        map->backing.loan = LOAN_OPEN;
        map->file = file_share(file);
        list_push_back(&mapped.files, &map->link);
    }
    if (map && shared && !map->shared) {
        map->shared = true;
        __atomic_fetch_add(&mapped.shared, 1, __ATOMIC_RELAXED);
    }
    release(&mapped.lock);
    return map ? 0 : -ENOMEM;
}
