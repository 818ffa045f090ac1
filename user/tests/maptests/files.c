// Mappings of files.
#include "maptests.h"

// Page i is full of the letter 'a' + i.
static int make_file(int size)
{
    static char run[16 * PAGE];
    const int fd = OK(open("f", O_CREATE | O_RDWR));

    for (int start = 0; start < size; start += sizeof run) {
        const int n = MIN(size - start, (int)sizeof run);
        for (int at = 0; at < n; at += PAGE)
            memset(&run[at], 'a' + (start + at) / PAGE, PAGE);
        EQUAL(write(fd, run, n), n);
    }
    return fd;
}

static char byte_at(int fd, int offset)
{
    OK(lseek(fd, offset, FROM_START));
    return receive_byte(fd);
}

static void write_at(int fd, int offset, char byte)
{
    OK(lseek(fd, offset, FROM_START));
    send_byte(fd, byte);
}

TEST(file_private_is_a_copy)
{
    const int fd = make_file(3 * PAGE);
    char *file = mmap(NULL, 2 * PAGE, RW, MAP_PRIVATE, fd, PAGE);

    EQUAL(page_state(file), PAGE_IS_ABSENT);
    EQUAL(file[0] + file[2 * PAGE - 1], 'b' + 'c');
    file[0] = 'X';
    STATUS(reap(CHILD(EQUAL(file[0], 'X'); file[PAGE] = 'Y')), 0);
    EQUAL(file[PAGE], 'c');
    OK(munmap(file, 2 * PAGE));
    EQUAL(byte_at(fd, PAGE) + byte_at(fd, 2 * PAGE), 'b' + 'c');
}

TEST(file_shared_agrees_with_read_and_write)
{
    const int fd = make_file(2 * PAGE);
    char *one = map(2, RW, MAP_SHARED, fd),
         *two = map(2, PROT_READ, MAP_SHARED, OK(open("f", O_RDONLY)));

    one[5] = 'X';
    write_at(fd, 6, 'Y');
    STATUS(reap(CHILD(one[PAGE] = 'Z')), 0);
    CHECK(memcmp(&two[4], "aXYa", 4) == 0 && two[PAGE] == 'Z');
    EQUAL(byte_at(fd, 5), 'X');
    EQUAL(map(1, PROT_READ, MAP_PRIVATE, fd)[5], 'X');
    FAILS(mprotect(two, PAGE, RW), EACCES);
}

// Some of the cache's buffers are never mapped, and a small file might lie all in those.
TEST(file_private_is_not_copied_to_be_read)
{
    const int pages = MIN(system_info().cache_pages, disk_info().free_blocks) / 2;
    const char *file = map(pages, RW, MAP_PRIVATE, make_file(pages * PAGE));
    const int before = free_pages();

    for (int i = 0; i < pages; i++)
        EQUAL((uint8_t)file[i * PAGE], (uint8_t)('a' + i));
    BETWEEN(before - free_pages(), 0, pages / 2);
}

TEST(file_holes_are_shared_too)
{
    const int fd = make_file(0);

    OK(ftruncate(fd, 100 * PAGE));
    const char *one = map(100, RW, MAP_SHARED, fd), *two = map(100, RW, MAP_SHARED, fd);
    const int before = free_pages();
    for (int i = 0; i < 100; i++)
        EQUAL(one[i * PAGE] + two[i * PAGE], 0);
    BETWEEN(before - free_pages(), 0, 110);
}

TEST(file_below_the_break_is_written_whole)
{
    const int fd = make_file(40 * PAGE);
    char *place = (char *)(((uintptr_t)sbrk(41 * PAGE) + PAGE - 1) & -PAGE);

    CHECK(mmap(place, 40 * PAGE, RW, MAP_SHARED | MAP_FIXED, fd, 0) == place);
    EQUAL(place[0] + place[39 * PAGE], 'a' + (char)('a' + 39));
    EQUAL(write(fd, place, 40 * PAGE), 40 * PAGE);
}

// The reader spins on the page, with no system call.
TEST(file_first_change_reaches_its_readers)
{
    for (int way = 0; way < 4; way++) {
        const int fd = make_file(2 * PAGE);
        volatile char *file = map(2, RW, MAP_SHARED, fd), *ready = map(1, RW, MAP_SHARED, -1);
        const char *private = map(1, PROT_READ, MAP_PRIVATE, fd);
        const int reader = CHILD(while (file[1] == 'a') *ready = 1);

        while (!*ready)
            sleep(1);
        EQUAL(private[1], 'a');
        if (way == 0)
            file[1] = file[0] + 1;
        else if (way == 1)
            write_at(fd, 1, 'b');
        else if (way == 2)
            OK(ftruncate(fd, 1));
        else
            CHECK(lseek(fd, PAGE, FROM_START) == PAGE && read(fd, (char *)&file[1], 1) == 1);
        STATUS(reap(reader), 0);
        EQUAL(private[1], 'a'); // so the cache's page was left alone
        OK(unlink("f"));
    }
}

TEST(file_is_written_back)
{
    const int fd = make_file(20 * PAGE + 10);
    char *file = map(21, RW, MAP_SHARED, fd);

    file[0] = file[20 * PAGE + 9] = file[20 * PAGE + 10] = 'X';
    OK(munmap(file, 21 * PAGE));
    STATUS(reap(CHILD(map(2, RW, MAP_SHARED, fd)[PAGE] = 'Y')), 0);
    STATUS(reap(CHILD(map(3, RW, MAP_SHARED, fd)[2 * PAGE] = 'Z'; kill(getpid()))), KILLED);
    CHECK(byte_at(fd, 0) == 'X' && byte_at(fd, PAGE) == 'Y' && byte_at(fd, 2 * PAGE) == 'Z');
    EQUAL(byte_at(fd, 20 * PAGE + 9), 'X');
    EQUAL(lseek(fd, 0, FROM_END), 20 * PAGE + 10);
}

TEST(file_clean_pages_are_not_written)
{
    char *file = map(4, RW, MAP_SHARED, make_file(4 * PAGE));

    EQUAL(file[0], 'a');
    const uint32_t before = system_info().counters.disk_commands;
    OK(msync(file, 4 * PAGE, MS_SYNC));
    EQUAL(system_info().counters.disk_commands, before);
    file[0] = 'X';
    OK(msync(file, 4 * PAGE, MS_SYNC));
    CHECK(system_info().counters.disk_commands > before);
}

TEST(file_has_an_end)
{
    const int fd = make_file(10);

    for (int sharing = MAP_PRIVATE; sharing >= MAP_SHARED; sharing--) {
        char *file = map(2, RW, sharing, fd);
        EQUAL(file[9] + file[10] + file[PAGE - 1], 'a');
        EQUAL(status_of_reading(&file[PAGE]), FILE_FAULTED);
        FAILS(write(fd, &file[PAGE], 1), EFAULT);
        file[20] = 'X';
    }
    write_at(fd, 30, 'Y');
    EQUAL(byte_at(fd, 20), 0);
}

TEST(file_may_be_unlinked)
{
    const int fd = make_file(PAGE);
    char *file = map(1, RW, MAP_SHARED, fd);

    close(fd);
    OK(unlink("f"));
    put_file("g", "other");
    EQUAL(file[0]++, 'a');
    OK(msync(file, PAGE, MS_SYNC));
    CHECK(file_is("g", "other"));
}

TEST(file_may_be_truncated)
{
    const int fd = make_file(2 * PAGE);
    char *shared = map(2, RW, MAP_SHARED, fd), *private = map(2, PROT_READ, MAP_PRIVATE, fd);

    shared[100] = shared[PAGE] = 'X';
    OK(ftruncate(fd, 50));
    EQUAL(shared[49] + shared[100], 'a');
    EQUAL(status_of_reading(&private[PAGE]), FILE_FAULTED);
    FAILS(read(OK(open("f", O_RDONLY)), &shared[PAGE], 1), EFAULT);
    close(OK(open("f", O_WRONLY | O_TRUNC)));
    EQUAL(page_state(shared), PAGE_IS_ABSENT);
    OK(msync(shared, 2 * PAGE, MS_SYNC));
    EQUAL(lseek(fd, 0, FROM_END), 0);
    write_at(fd, PAGE, 'Y');
    EQUAL(shared[PAGE], 'Y');
}

TEST(file_is_resized)
{
    const int fd = make_file(20 * PAGE);
    const uint32_t before = disk_info().free_blocks;

    OK(ftruncate(fd, 15 * PAGE + 1));
    EQUAL(disk_info().free_blocks, before + 4);
    OK(ftruncate(fd, 2000 * PAGE));
    EQUAL(byte_at(fd, 15 * PAGE) + byte_at(fd, 15 * PAGE + 1) + byte_at(fd, 16 * PAGE), 'a' + 15);
    FAILS(ftruncate(fd, -1), EINVAL);
    FAILS(ftruncate(fd, INT32_MAX), EFBIG);
    FAILS(ftruncate(OK(open("f", O_RDONLY)), 0), EBADF);
    FAILS(open("f", O_CREATE | O_EXCL), EEXIST);
}

TEST(file_page_is_a_buffer)
{
    const int fd = make_file(20 * PAGE);
    char *from = map(20, PROT_READ, MAP_PRIVATE, fd), *to = map(20, RW, MAP_SHARED, -1);
    int ends[2];

    OK(pipe(ends));
    const int writer = CHILD(EQUAL(write(ends[1], from, 20 * PAGE), 20 * PAGE));
    for (int done = 0; done < 20 * PAGE;)
        done += OK(read(ends[0], &to[done], 20 * PAGE - done));
    STATUS(reap(writer), 0);
    CHECK(memcmp(from, to, 20 * PAGE) == 0);
    BETWEEN(proclist((struct procinfo *)map(8, RW, MAP_SHARED, -1), NPROC), 2, NPROC);
    FAILS(open(map(1, PROT_READ, MAP_PRIVATE, fd), O_RDONLY), ENAMETOOLONG);
}

TEST(file_page_is_its_own_buffer)
{
    const int fd = make_file(40 * PAGE);

    OK(lseek(fd, 0, FROM_START));
    EQUAL(read(fd, map(40, RW, MAP_SHARED, fd) + 20 * PAGE, 20 * PAGE), 20 * PAGE);
    EQUAL(byte_at(fd, 39 * PAGE), 'a' + 19);
    OK(lseek(fd, 0, FROM_START));
    EQUAL(write(fd, map(2, PROT_READ, MAP_SHARED, fd) + PAGE, PAGE), PAGE);
    EQUAL(byte_at(fd, 0), 'b');
}

TEST(file_must_suit)
{
    const int fd = make_file(1);
    int ends[2];

    OK(pipe(ends));
    FAILS(mmap(NULL, 1, PROT_READ, MAP_SHARED, -1, 0), EBADF);
    FAILS(mmap(NULL, 1, PROT_READ, MAP_SHARED, fd, 1), EINVAL);
    FAILS(mmap(NULL, 1, PROT_READ, MAP_SHARED, fd, -PAGE), EOVERFLOW);
    FAILS(mmap(NULL, 1, PROT_READ, MAP_SHARED, ends[0], 0), ENODEV);
    FAILS(mmap(NULL, 1, PROT_READ, MAP_SHARED, open(".", O_RDONLY), 0), ENODEV);
    FAILS(mmap(NULL, 1, RW, MAP_SHARED, open("f", O_RDONLY), 0), EACCES);
    FAILS(mmap(NULL, 1, PROT_READ, MAP_PRIVATE, open("f", O_WRONLY), 0), EACCES);
}

TEST(program_survives_its_file)
{
    int in[2], out[2];

    STATUS(reap(CHILD(exec("/cp", (char *[]){"cp", "/cat", "cat", NULL}); exit_with(1))), 0);
    OK(pipe(in));
    OK(pipe(out));
    const int cat =
        CHILD(dup2(in[0], 0); dup2(out[1], 1); close(in[1]); exec("cat", (char *[]){"cat", NULL}));
    await_sleep(cat, "pipe");
    put_file("cat", "no longer a program");
    make_file(30 * PAGE);
    send_byte(in[1], 'x');
    EQUAL(receive_byte(out[0]), 'x');
    close(in[1]);
    STATUS(reap(cat), 0);
}

TEST(program_may_be_a_shared_mapping)
{
    const int source = OK(open("/false", O_RDONLY)), fd = OK(open("f", O_CREATE | O_RDWR));

    OK(ftruncate(fd, 16 * PAGE));
    OK(read(source, map(16, RW, MAP_SHARED, fd), 16 * PAGE));
    STATUS(reap(CHILD(exec("f", (char *[]){"f", NULL}); exit_with(9))), 1);
}
