// Mapped files at the limits of memory and of the disk. tests/threads.t makes a machine for each.
#include "heap.h"

enum { RW = PROT_READ | PROT_WRITE, PAGE_WORDS = PAGE_BYTES / sizeof(int) };

static int *map_new_file(const char *path, int pages)
{
    const int fd = OK(open(path, O_CREATE | O_RDWR));

    OK(ftruncate(fd, pages * PAGE_BYTES));
    return (int *)OK((int)mmap(NULL, pages * PAGE_BYTES, RW, MAP_SHARED, fd, 0));
}

TEST(larger_than_ram)
{
    const int pages = system_info().total_pages + 100;
    int *shared = map_new_file("f", pages);

    for (int i = 0; i < pages; i += 8)
        shared[i * PAGE_WORDS] = i;
    OK(munmap(shared, pages * PAGE_BYTES));
    const int *private =
        mmap(NULL, pages * PAGE_BYTES, PROT_READ, MAP_PRIVATE, open("f", O_RDONLY), 0);
    for (int i = 0; i < pages; i += 8)
        EQUAL(private[i * PAGE_WORDS], i);
}

// Fills memory with a file's pages, in another process, which then sleeps.
static int start_hoarder(void)
{
    const int pid = CHILD({
        const volatile int *file = map_new_file("f", system_info().total_pages);
        for (int i = 0; system_info().free_pages > 70; i++)
            EQUAL(file[i * PAGE_WORDS], 0);
        sleep_forever();
    });

    await_sleep(pid, "timer");
    return pid;
}

TEST(larger_file_gives_way_to_every_other_use)
{
    const int size = system_info().free_pages / 4 * 3 * PAGE_BYTES;

    for (int use = 0; use < 4; use++) {
        char *zeros = mmap(NULL, size, RW, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        const int fd = OK(open("g", O_CREATE | O_RDWR)), hoarder = start_hoarder();

        OK(ftruncate(fd, size));
        if (use == 0) {
            OK((int)sbrk(size));
            OK((int)sbrk(-size));
        } else if (use == 1) {
            OK(pipe((int[2]){0}));
        } else if (use == 2) {
            memset(zeros, 1, size);
        } else {
            EQUAL(read(fd, zeros, size), size);
        }
        finish_off(hoarder);
        OK(munmap(zeros, size));
    }
}

enum { SCANNERS = 48 };
static volatile int *scanned;
static int pages_each;

static void *scan(void *which)
{
    for (int round = 0; round < 2; round++)
        for (int i = (int)which * pages_each; i < ((int)which + 1) * pages_each; i++)
            EQUAL(i % 64 ? scanned[i * PAGE_WORDS] + round : scanned[i * PAGE_WORDS]++, round);
    return NULL;
}

TEST(larger_file_is_scanned_by_a_crowd)
{
    int ids[SCANNERS];

    pages_each = system_info().total_pages / SCANNERS + 1;
    for (int processes = 0; processes < 2; processes++) {
        scanned = map_new_file(processes ? "f" : "g", SCANNERS * pages_each);
        for (int i = 0; i < SCANNERS; i++)
            ids[i] = processes ? CHILD(scan((void *)i)) : OK(thread_create(scan, (void *)i));
        for (int i = 0; i < SCANNERS; i++)
            EQUAL(processes ? reap(ids[i]) : thread_join(ids[i], NULL), 0);
    }
}

// Pages that fit must stay, however little is free beside them.
TEST(larger_heap_evicts_nothing_that_fits)
{
    enum { PAGES = 512 };
    int *const mappings[] = {
        map_new_file("f", PAGES),
        mmap(NULL, PAGES * PAGE_BYTES, RW, MAP_SHARED | MAP_ANONYMOUS, -1, 0),
    };

    OK((int)sbrk((system_info().free_pages - 2 * PAGES - 100) * PAGE_BYTES));
    for (size_t kind = 0; kind < COUNT_OF(mappings); kind++)
        for (int i = 0; i < PAGES; i++)
            EQUAL(*(volatile int *)&mappings[kind][i * PAGE_WORDS], 0);
    for (size_t kind = 0; kind < COUNT_OF(mappings); kind++) {
        struct regioninfo region;
        EQUAL(regioninfo(0, mappings[kind], &region), 1);
        CHECK(region.pages[0] != PAGE_IS_ABSENT);
    }
}

// A process that needs more than there is must die, and not evict its file's pages for ever.
TEST(larger_need_is_fatal)
{
    const int pages = system_info().total_pages;

    STATUS(reap(CHILD(memcpy(mmap(NULL, pages * PAGE_BYTES, RW, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0),
                             map_new_file("f", pages), pages * PAGE_BYTES))),
           FAULTED);
}

TEST(larger_heap_leaves_the_reserve)
{
    const volatile int *file = map_new_file("f", 1);

    use_up_heap();
    EQUAL(*file, 0);
}

// More than the cache can have mapped, while it goes on serving others.
TEST(cache_keeps_enough)
{
    const int pages = system_info().cache_pages;
    int *shared = map_new_file("f", pages);

    for (int i = 0; i < pages; i++)
        shared[i * PAGE_WORDS] = i + 1;
    OK(munmap(shared, pages * PAGE_BYTES));
    const int *private =
        mmap(NULL, pages * PAGE_BYTES, PROT_READ, MAP_PRIVATE, open("f", O_RDONLY), 0);
    for (int round = 0; round < 2; round++) {
        for (int i = 0; i < pages; i++)
            EQUAL(private[i * PAGE_WORDS], i + 1);
        put_file("f", "replaced");
        STATUS(reap(CHILD(memset(map_new_file("g", pages), 1, pages * PAGE_BYTES))), 0);
    }
}

// A private mapping keeps the file's backing.
TEST(unmap_frees_the_page_cache)
{
    enum { PAGES = 256 };
    int *file = map_new_file("f", PAGES);
    const int fd = OK(open("f", O_RDWR));

    OK((int)mmap(NULL, 1, PROT_READ, MAP_PRIVATE, fd, 0));
    const int before = system_info().free_pages;
    for (int i = 0; i < PAGES; i++)
        EQUAL(file[i * PAGE_WORDS], 0);
    send_byte(fd, 'x');
    OK(munmap(file, PAGES * PAGE_BYTES));
    BETWEEN(before - (int)system_info().free_pages, -8, 8); // page tables
}

static void set_free_blocks(int filler, int count)
{
    static char block[PAGE_BYTES];

    while (write(filler, block, sizeof block) > 0)
        continue;
    OK(ftruncate(filler, lseek(filler, 0, FROM_END) - count * PAGE_BYTES));
}

// A store to a hole either gets its block at once, or does not happen.
TEST(full_disk)
{
    enum { PAGES = 1000 }; // more than the disk has
    int *file = map_new_file("f", PAGES);
    const int filler = OK(open("filler", O_CREATE | O_WRONLY | O_APPEND));
    const int fd = OK(open("f", O_RDWR));
    int word = 0;

    set_free_blocks(filler, 1);
    for (int i = 0; i < PAGES; i++)
        EQUAL(file[i * PAGE_WORDS], 0);
    file[0] = 1;
    STATUS(reap(CHILD(file[1] = 2, file[PAGE_WORDS] = 3)), FILE_FAULTED);
    FAILS(read(fd, &file[PAGE_WORDS], 1), ENOSPC);
    EQUAL(file[PAGE_WORDS], 0);
    OK(munmap(file, PAGES * PAGE_BYTES));
    for (int expected = 1; expected <= 2; expected++) {
        EQUAL(read(fd, &word, sizeof word), sizeof word);
        EQUAL(word, expected);
    }
}

// Truncation takes a page's block away, and with it the right to store.
TEST(full_disk_after_truncation)
{
    const int filler = OK(open("filler", O_CREATE | O_WRONLY | O_APPEND));

    STATUS(reap(CHILD({
               volatile int *file = map_new_file("f", 1);
               *file = 1;
               OK(ftruncate(OK(open("f", O_RDWR | O_TRUNC)), PAGE_BYTES));
               set_free_blocks(filler, 0);
               *file = 2;
           })),
           FILE_FAULTED);
}

// Needs /damaged, all of whose pages start with 'x', but for one that cannot be read.
TEST(bad_block_spares_its_neighbours)
{
    enum { PAGES = 64, BAD = 40 };
    const int fd = OK(open("/damaged", O_RDONLY)), kinds[] = {MAP_PRIVATE, MAP_SHARED};

    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++) {
        const volatile char *file = mmap(NULL, PAGES * PAGE_BYTES, PROT_READ, kinds[kind], fd, 0);
        for (int i = 0; i < PAGES; i++)
            if (i != BAD)
                EQUAL(file[i * PAGE_BYTES], 'x');
        CHECK(reap(CHILD((void)file[BAD * PAGE_BYTES])) != 0);
    }
}

// With memory short, the pages of one instruction must not push each other out for ever.
TEST(larger_instruction_has_all_its_pages)
{
    enum { PAGES = 128 };
    const volatile int *a = map_new_file("a", PAGES), *b = map_new_file("b", PAGES);
    const int *c = map_new_file("c", PAGES);

    EQUAL(write(OK(open("c", O_WRONLY)), "\xa7\xc3", 2), 2); // cmpsl; ret
    while (sbrk(16 * PAGE_BYTES) != (char *)-1)
        continue;
    sbrk(-512 * PAGE_BYTES);
    __asm__ volatile("call *%2" : "+S"(a), "+D"(b) : "r"(c) : "memory", "cc");
    EQUAL(*a + *b, 0);
}

// One mapping has every buffer that may be mapped, and then many misses come at once.
TEST(cache_keeps_enough_to_read_ahead)
{
    enum { READERS = 40, SIZE = 32 * PAGE_BYTES };
    static char data[SIZE];
    const int fd = OK(open("f", O_CREATE | O_RDWR)), pages = system_info().cache_pages;

    for (int i = 0; i < READERS + pages / 32; i++)
        EQUAL(write(fd, data, SIZE), SIZE);
    const volatile char *file =
        mmap(NULL, pages * PAGE_BYTES, PROT_READ, MAP_PRIVATE, fd, READERS * SIZE);
    for (int i = 0; i < pages / 32 * 32; i++)
        EQUAL(file[i * PAGE_BYTES], 0);

    const int start = uptime() + 20;
    int readers[READERS];
    for (int i = 0; i < READERS; i++) {
        const int own = OK(open("f", O_RDONLY));
        OK(lseek(own, i * SIZE, FROM_START));
        readers[i] = CHILD(sleep(MAX(start - uptime(), 0)); EQUAL(read(own, data, SIZE), SIZE));
        close(own);
    }
    for (int i = 0; i < READERS; i++)
        STATUS(reap(readers[i]), 0);
}

int main(int argc, char **argv)
{
    if (argc == 3 && strcmp(&argv[1][1], "sync") == 0) { // msync or fsync, of a file that is there
        char *file = mmap(NULL, 1, RW, MAP_SHARED, OK(open(argv[2], O_RDWR)), 0);
        *file = argv[1][0];
        if ((*file == 'm' ? msync(file, 1, MS_SYNC) : fsync(OK(open(argv[2], O_RDONLY)))) < 0)
            return complain(argv[1]);
        poweroff(0); // a power cut: nothing more is written
    }
    return run_tests(argc, argv);
}
