// Tests for the mapped files lab.
#include "labtest.h"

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

static uint32_t disk_commands(void)
{
    return system_info().counters.disk_commands;
}

// ---- Private mappings

// Leaves the free pages full of something other than zeros.
static void soil_memory(void)
{
    enum { BYTES = 64 * PAGE_BYTES };

    memset((void *)OK((int)sbrk(BYTES)), 0xee, BYTES);
    OK((int)sbrk(-BYTES));
}

TEST(private_pages_are_not_copied)
{
    enum { PAGES = 256 };
    const int fd = make_file(PAGES * PAGE_BYTES), before = free_pages();
    const volatile uint8_t *file = map(fd, MAP_PRIVATE, 0, PAGES * PAGE_BYTES);

    for (int i = 5; i < PAGES * PAGE_BYTES; i += PAGE_BYTES)
        EQUAL(file[i], usual_byte(i));
    EXPECT(before - free_pages() < PAGES / 4,
           "reading %d pages of a private mapping took %d pages of memory; see diskfile_page",
           PAGES, before - free_pages());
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
}

TEST(end_of_file_can_move)
{
    enum { BEYOND = 6 * PAGE_BYTES };

    for (int shared = 0; shared < 2; shared++) {
        const int fd = make_file(SIZE);
        const volatile uint8_t *file =
            map(fd, shared ? MAP_SHARED : MAP_PRIVATE, 0, 8 * PAGE_BYTES);

        soil_memory();
        for (int i = 3 * PAGE_BYTES; i < 4 * PAGE_BYTES; i++)
            EQUAL(file[i], i < SIZE ? usual_byte(i) : 0);
        STATUS(reap(CHILD((void)file[4 * PAGE_BYTES])), FILE_FAULTED);
        OK(ftruncate(fd, 4 * PAGE_BYTES)); // the next page begins just at the end
        STATUS(reap(CHILD((void)file[4 * PAGE_BYTES])), FILE_FAULTED);
        FAILS(write(fd, (void *)&file[4 * PAGE_BYTES], 1), EFAULT);
        put_byte(fd, BEYOND, '!');
        EQUAL(file[BEYOND], '!');
        EQUAL(file[BEYOND - 1], 0); // in a hole
        unmap(file, 8 * PAGE_BYTES);
    }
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

    STATUS(reap(CHILD(map(fd, MAP_SHARED, PAGE_BYTES, 1)[1] = '#')), 0);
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

TEST(mappings_share_pages)
{
    const int fd = make_file(SIZE);
    volatile uint8_t *file = map(fd, MAP_SHARED, 0, SIZE);
    volatile uint8_t *again = map(OK(open("file", O_RDWR)), MAP_SHARED, PAGE_BYTES, 1);

    EQUAL(again[0], usual_byte(PAGE_BYTES));
    file[PAGE_BYTES] = '!';
    EQUAL(again[0], '!');
    STATUS(reap(CHILD(map(OK(open("file", O_RDWR)), MAP_SHARED, 0, SIZE)[PAGE_BYTES] = '#')), 0);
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
    EQUAL(read(fd, copy, 1), 0);
    OK(lseek(fd, SIZE + 1, FROM_START));
    EQUAL(read(fd, copy, 1), 0);

    char *locked = mmap(NULL, 1, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    FAILS(pread(fd, locked, 1, 2 * PAGE_BYTES), EFAULT);
}

// A private mapping's page is the file's as it was at the fault.
TEST(private_mapping_sees_earlier_stores)
{
    const int fd = make_file(SIZE);
    volatile uint8_t *shared = map(fd, MAP_SHARED, 0, SIZE),
                     *private = map(fd, MAP_PRIVATE, 0, SIZE);

    shared[0] = '!';
    EQUAL(private[0], '!');
    shared[1] = '#';
    EXPECT(private[1] == usual_byte(1),
           "a private mapping shows a store that came after its fault");
    EQUAL(private[PAGE_BYTES - 1], usual_byte(PAGE_BYTES - 1));
}

static const char verdict[] = "0 is this copy's status";

// A copy of this program has that text changed, by a store that is never written back.
TEST(exec_sees_stores)
{
    static char piece[PAGE_BYTES];
    const int original = OK(open("/mmaptest", O_RDONLY)), fd = make_file(0);

    for (int n; (n = OK(read(original, piece, sizeof piece))) > 0;)
        EQUAL(write(fd, piece, n), n);
    uint8_t *program = (uint8_t *)map(fd, MAP_SHARED, 0, size_of(fd));
    while (memcmp(program, verdict, sizeof verdict) != 0)
        program++;
    *program = '7';
    const int status = reap(CHILD(exec("file", (char *[]){"", NULL})));
    EXPECT(status == 7, "a program %s, which shows that exec did not see a store to its file",
           status_text(status).text);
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

    // A dirty page that is then cut off, whole, is not written.
    file = map(fd, MAP_SHARED, 0, SIZE);
    OK(ftruncate(fd, SIZE));
    file[PAGE_BYTES] = file[2 * PAGE_BYTES] = '!';
    OK(ftruncate(fd, PAGE_BYTES));
    unmap(file, SIZE);
    EQUAL(size_of(fd), PAGE_BYTES);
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

TEST(file_fault_with_no_memory)
{
    const int fd = make_file(SIZE);
    volatile uint8_t *shared = map(fd, MAP_SHARED, 0, SIZE),
                     *private = map(fd, MAP_PRIVATE, 0, SIZE);

    shared[0] = '!'; // so that the private page must be a copy
    EQUAL(write_with_no_memory(&shared[2 * PAGE_BYTES + 8]) % ENOMEM, 0);
    EQUAL(write_with_no_memory(&private[8]) % ENOMEM, 0);
    EQUAL(private[0], '!');
    EQUAL(shared[2 * PAGE_BYTES], usual_byte(2 * PAGE_BYTES));
}

static int raced_fd;

static void *sync_and_read(void *unused)
{
    uint8_t byte;

    OK(fsync(raced_fd));
    EQUAL(pread(raced_fd, &byte, 1, 1), 1);
    EQUAL(byte, usual_byte(1));
    return NULL;
}

// One thread stores and unmaps, while another writes the page back and reads it.
TEST(race_with_an_unmap)
{
    raced_fd = make_file(100);
    for (int round = 0; round < 6; round++) {
        volatile uint8_t *file = map(raced_fd, MAP_SHARED, 0, 1);

        file[0] = 0;
        const int thread = OK(thread_create(sync_and_read, NULL));
        file[0] = 1;
        unmap(file, 1);
        OK(thread_join(thread, NULL));
        EXPECT(byte_in_file(raced_fd, 0) == 1,
               "a store was lost; was its page written, and only then found to be unmapped?");
    }
}

// Each has a byte of the same page, which it counts up through one short-lived mapping after
// another.
TEST(race_between_mappers)
{
    enum { WORKERS = 3, ROUNDS = 3 };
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
        STATUS(reap(pids[i]), 0);
        EQUAL(byte_in_file(fd, i), usual_byte(i) + ROUNDS);
    }
}

int main(int argc, char **argv)
{
    if (!*argv[0]) // for exec_sees_stores
        return *(const volatile char *)verdict - '0';
    return run_tests(argc, argv);
}
