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

TEST(larger_use_makes_room)
{
    const int pages = system_info().free_pages;
    const volatile int *file = map_new_file("f", pages);

    for (int i = 0; i < pages; i += 8)
        EQUAL(file[i * PAGE_WORDS], 0);
    BETWEEN(system_info().free_pages, 512, pages);
    for (int i = 0; i < pages / 2; i += 8)
        EQUAL(file[i * PAGE_WORDS], 0);
    CHECK(sbrk(pages / 4 * 3 * PAGE_BYTES) != (char *)-1);
}

TEST(larger_heap_leaves_the_reserve)
{
    const volatile int *file = map_new_file("f", 1);

    use_up_heap();
    EQUAL(*file, 0);
}

// More than the cache can lend, while it goes on serving others.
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
        EQUAL(reap(CHILD(memset(map_new_file("g", pages), 1, pages * PAGE_BYTES))), 0);
    }
}

// The write takes back the pages that were mapped, and a private mapping keeps the file's backing.
TEST(unmap_frees_what_was_taken_back)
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

TEST(full_disk)
{
    int *file = map_new_file("f", 2);
    const int filler = OK(open("filler", O_CREATE | O_WRONLY));

    while (write(filler, file, PAGE_BYTES) > 0)
        continue;
    file[0] = 1;
    FAILS(msync(file, PAGE_BYTES, MS_SYNC), ENOSPC);
    OK(ftruncate(filler, lseek(filler, 0, FROM_END) - PAGE_BYTES));
    OK(msync(file, PAGE_BYTES, MS_SYNC));
    file[PAGE_WORDS] = 2;
    FAILS(munmap(file, 2 * PAGE_BYTES), ENOSPC);
}

// Each round loses a store, which the console must report. Another process makes it while our
// last try to write the file back, which succeeds, is under way.
TEST(full_disk_loses_no_store_silently)
{
    const int fd = OK(open("f", O_CREATE | O_RDWR)), filler = OK(open("filler", O_CREATE | O_RDWR));
    int *go = mmap(NULL, 1, RW, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    static char zeros[PAGE_BYTES];

    OK(ftruncate(fd, PAGE_BYTES));
    while (write(filler, zeros, sizeof zeros) > 0)
        continue;
    for (int round = 1; round <= 10; round++) {
        const int other = CHILD({
            while (__atomic_load_n(go, __ATOMIC_ACQUIRE) != round)
                yield();
            for (volatile int i = 0; i < 20000 * round; i++)
                continue;
            *map_new_file("f", 1) = 1;
        });
        int *file = map_new_file("f", 1);
        *file = 1;
        FAILS(msync(file, 1, MS_SYNC), ENOSPC);
        *file = 0;
        __atomic_store_n(go, round, __ATOMIC_RELEASE);
        munmap(file, 1); // fails if the other's store has come first
        EQUAL(reap(other), 0);
    }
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

// One mapping has borrowed all that the cache will lend, and then many misses come at once.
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
        EQUAL(reap(readers[i]), 0);
}

int main(int argc, char **argv)
{
    if (argc == 3 && strcmp(argv[1], "store") == 0) { // in a file that is there already
        char *file = mmap(NULL, 1, RW, MAP_SHARED, OK(open(argv[2], O_RDWR)), 0);
        *file = '!';
        if (msync(file, 1, MS_SYNC) < 0)
            return complain("msync");
        poweroff(0); // a power cut: nothing more is written
    }
    return run_tests(argc, argv);
}
