// Tests for the mapped files lab.
#include "test.h"

enum { READ_WRITE = PROT_READ | PROT_WRITE };
enum { SIZE = 3 * PAGE_BYTES + 100 }; // of the usual file, which ends within a page

static uint8_t usual_byte(int offset)
{
    return 'a' + (offset / PAGE_BYTES + offset) % 26;
}

static int make_file(int size)
{
    static uint8_t piece[16 * PAGE_BYTES];
    const int fd = OK(open("file", O_CREATE | O_TRUNC | O_RDWR));

    for (int done = 0, n; done < size; done += n) {
        n = MIN(size - done, (int)sizeof piece);
        for (int i = 0; i < n; i++)
            piece[i] = usual_byte(done + i);
        EQUAL(write(fd, piece, n), n);
    }
    return fd;
}

static volatile uint8_t *map(int fd, int flags, int offset, int size)
{
    return (uint8_t *)OK((int)mmap(NULL, size, READ_WRITE, flags, fd, offset));
}

static void unmap(const volatile uint8_t *mapping, int size)
{
    OK(munmap((void *)mapping, size));
}

static uint8_t byte_in_file(int fd, int offset)
{
    uint8_t byte;

    OK(lseek(fd, offset, FROM_START));
    EQUAL(read(fd, &byte, 1), 1);
    return byte;
}

static void put_byte(int fd, int offset, char byte)
{
    OK(lseek(fd, offset, FROM_START));
    EQUAL(write(fd, &byte, 1), 1);
}

static int size_of(int fd)
{
    return OK(lseek(fd, 0, FROM_END));
}

static int free_pages(void)
{
    return system_info().free_pages;
}

static uint32_t disk_commands(void)
{
    return system_info().counters.disk_commands;
}

// ---- Private mappings

TEST(pages_come_on_demand)
{
    enum { PAGES = 256, FAR = 200 * PAGE_BYTES };
    const int fd = make_file(PAGES * PAGE_BYTES), before = free_pages();
    const volatile uint8_t *file = map(fd, MAP_PRIVATE, 0, PAGES * PAGE_BYTES);

    EQUAL(file[5], usual_byte(5));
    const int pages_taken = before - free_pages();
    BETWEEN(pages_taken, 0, PAGES / 2);
    put_byte(fd, FAR, '!');
    EQUAL(file[FAR], '!');
}

TEST(private_writes_stay_private)
{
    const int fd = make_file(SIZE);
    volatile uint8_t *tail = map(fd, MAP_PRIVATE, PAGE_BYTES, SIZE - PAGE_BYTES);

    for (int i = PAGE_BYTES; i < 4 * PAGE_BYTES; i++)
        EQUAL(tail[i - PAGE_BYTES], i < SIZE ? usual_byte(i) : 0);
    tail[0] = '!';
    EQUAL(map(fd, MAP_PRIVATE, 0, SIZE)[PAGE_BYTES], usual_byte(PAGE_BYTES));
    EQUAL(map(fd, MAP_SHARED, 0, SIZE)[PAGE_BYTES], usual_byte(PAGE_BYTES));
    unmap(tail, SIZE - PAGE_BYTES);
    EQUAL(byte_in_file(fd, PAGE_BYTES), usual_byte(PAGE_BYTES));
    FAILS(mmap(NULL, 1, PROT_READ, MAP_PRIVATE, OK(open(".", O_RDONLY)), 0), ENODEV);
}

TEST(end_of_file_can_move)
{
    enum { BEYOND = 6 * PAGE_BYTES };
    const int fd = make_file(SIZE);
    const volatile uint8_t *file = map(fd, MAP_PRIVATE, 0, 8 * PAGE_BYTES);

    EQUAL(file[SIZE - 1], usual_byte(SIZE - 1));
    EQUAL(reap(CHILD((void)file[4 * PAGE_BYTES])), FILE_FAULTED);
    put_byte(fd, BEYOND, '!');
    EQUAL(file[BEYOND], '!');
    EQUAL(file[BEYOND - 1], 0); // in a hole
}

TEST(mapping_keeps_its_file)
{
    const int fd = make_file(SIZE), inodes = disk_info().free_inodes;
    const volatile uint8_t *file = map(fd, MAP_PRIVATE, 0, SIZE);

    OK(close(fd));
    OK(unlink("file"));
    EQUAL(disk_info().free_inodes, inodes);
    put_file("other", "something else");
    EQUAL(file[1], usual_byte(1));
    unmap(file, SIZE);
    EQUAL(disk_info().free_inodes, inodes);
}

// ---- Shared mappings

TEST(munmap_and_exit_write_back)
{
    enum { PAGES = 100, BIG = PAGES * PAGE_BYTES + 100 }; // more than one transaction holds
    const int fd = make_file(BIG);
    volatile uint8_t *file = map(fd, MAP_SHARED, 0, BIG);

    for (int page = 0; page <= PAGES; page++)
        file[page * PAGE_BYTES + 7] = '!';
    file[BIG] = '?'; // past the end, but within the last page
    unmap(file, BIG);
    for (int page = 0; page <= PAGES; page++)
        EQUAL(byte_in_file(fd, page * PAGE_BYTES + 7), '!');
    EQUAL(byte_in_file(fd, 8), usual_byte(8));
    EQUAL(size_of(fd), BIG);

    EQUAL(reap(CHILD(map(fd, MAP_SHARED, PAGE_BYTES, 1)[1] = '#')), 0);
    EQUAL(byte_in_file(fd, PAGE_BYTES + 1), '#');
}

TEST(msync_writes_only_changes)
{
    const int fd = make_file(SIZE);
    volatile uint8_t *file = map(fd, MAP_SHARED, 0, SIZE);

    for (int round = 0; round < 2; round++) {
        file[PAGE_BYTES] = '0' + round;
        EQUAL(file[0], usual_byte(0));
        const uint32_t before = disk_commands();
        OK(msync((void *)file, PAGE_BYTES, MS_SYNC));
        const uint32_t commands_for_a_clean_page = disk_commands() - before;
        EQUAL(commands_for_a_clean_page, 0);
        OK(msync((void *)file, SIZE, MS_SYNC));
        const uint32_t commands_for_a_changed_page = disk_commands() - before;
        BETWEEN(commands_for_a_changed_page, 1, 100);
    }
}

TEST(making_a_store_fills_a_hole)
{
    const int fd = make_file(0);

    OK(ftruncate(fd, SIZE));
    const int before = disk_info().free_blocks;
    volatile uint8_t *file = map(fd, MAP_SHARED, 0, SIZE);
    EQUAL(file[0] + file[PAGE_BYTES], 0);
    EQUAL(disk_info().free_blocks, before);
    file[PAGE_BYTES] = '!';
    EQUAL(disk_info().free_blocks, before - 1);
}

TEST(mappings_share_pages)
{
    const int fd = make_file(SIZE);
    volatile uint8_t *file = map(fd, MAP_SHARED, 0, SIZE);
    volatile uint8_t *again = map(OK(open("file", O_RDWR)), MAP_SHARED, PAGE_BYTES, 1);

    EQUAL(again[0], usual_byte(PAGE_BYTES));
    file[PAGE_BYTES] = '!';
    EQUAL(again[0], '!');
    EQUAL(reap(CHILD(map(OK(open("file", O_RDWR)), MAP_SHARED, 0, SIZE)[PAGE_BYTES] = '#')), 0);
    EQUAL(again[0], '#');
    unmap(file, SIZE);
    again[0] = '$';
    EQUAL(map(fd, MAP_SHARED, 0, SIZE)[PAGE_BYTES], '$');
}

TEST(read_sees_stores)
{
    static char copy[SIZE + 1];
    const int fd = make_file(SIZE);
    volatile uint8_t *file = map(fd, MAP_SHARED, 2 * PAGE_BYTES, 1);

    file[0] = '!';
    OK(lseek(fd, 1, FROM_START));
    EQUAL(read(fd, &copy[1], SIZE), SIZE - 1);
    for (int i = 1; i < SIZE; i++)
        EQUAL(copy[i], i == 2 * PAGE_BYTES ? '!' : usual_byte(i));
    EQUAL(map(fd, MAP_PRIVATE, 0, SIZE)[2 * PAGE_BYTES], '!');
}

TEST(mapping_sees_writes)
{
    const int fd = make_file(SIZE);
    volatile uint8_t *file = map(fd, MAP_SHARED, 0, SIZE);

    file[0] = file[PAGE_BYTES + 1] = '!';
    OK(lseek(fd, PAGE_BYTES - 1, FROM_START));
    EQUAL(write(fd, "XY", 2), 2);
    EQUAL(file[PAGE_BYTES - 1], 'X');
    EQUAL(file[PAGE_BYTES], 'Y');
    EQUAL(file[PAGE_BYTES + 1], '!');

    OK(ftruncate(fd, 2));
    EQUAL(file[0], '!');
    EQUAL(file[2], 0);
    file[2] = '?';
    unmap(file, SIZE);
    EQUAL(size_of(fd), 2);
}

TEST(file_larger_than_memory)
{
    enum { PAGES = 800, LEFT_FREE = 400 };
    const int fd = make_file(PAGES * PAGE_BYTES);

    OK((int)sbrk((free_pages() - LEFT_FREE) * PAGE_BYTES));
    volatile uint8_t *file = map(fd, MAP_SHARED, 0, PAGES * PAGE_BYTES);
    for (int page = 0; page < PAGES; page++)
        file[page * PAGE_BYTES] = (uint8_t)page;
    for (int page = 0; page < PAGES; page++)
        EQUAL(file[page * PAGE_BYTES], (uint8_t)page);
}

// Each has a byte of the same page, which it counts up through one short-lived mapping after
// another.
TEST(mappers_at_once)
{
    enum { WORKERS = 3, ROUNDS = 10 };
    const int fd = make_file(SIZE);
    int pids[WORKERS];

    for (int i = 0; i < WORKERS; i++) {
        pids[i] = CHILD({
            const int own = OK(open("file", O_RDWR));
            for (int round = 1; round <= ROUNDS; round++) {
                volatile uint8_t *file = map(own, MAP_SHARED, 0, SIZE);
                file[i]++;
                EQUAL(byte_in_file(own, i), usual_byte(i) + round);
                unmap(file, SIZE);
            }
        });
    }
    for (int i = 0; i < WORKERS; i++) {
        EQUAL(reap(pids[i]), 0);
        EQUAL(byte_in_file(fd, i), usual_byte(i) + ROUNDS);
    }
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}
