// Descriptors and the contents of files.
#include "abi/diskformat.h"
#include "test.h"

static uint32_t words[32 * 1024];

static uint32_t size_of(const char *path)
{
    struct stat st;

    OK(stat(path, &st));
    return st.size;
}

TEST(fd_lowest_free)
{
    const int first = OK(dup(0)), second = OK(dup(0));
    int ends[2];

    OK(close(first));
    OK(pipe(ends));
    CHECK(ends[0] == first && ends[1] == second + 1);
    OK(close(0));
    EQUAL(open(".", O_RDONLY), 0);
}

TEST(fd_shared_offset)
{
    const int fd = OK(open("f", O_CREATE | O_WRONLY));

    send_byte(fd, 'a');
    send_byte(OK(dup(fd)), 'b');
    STATUS(reap(CHILD(send_byte(fd, 'c'))), 0);
    send_byte(fd, 'd');
    send_byte(OK(open("f", O_WRONLY)), 'A');
    CHECK(file_is("f", "Abcd"));
}

TEST(fd_dup2)
{
    const int fd = OK(open("f", O_CREATE | O_WRONLY));
    int ends[2];

    OK(pipe(ends));
    EQUAL(dup2(fd, fd), fd);
    EQUAL(dup2(fd, ends[1]), ends[1]);
    EQUAL(read(ends[0], words, 1), 0); // its writer was closed
    send_byte(ends[1], 'x');
    CHECK(file_is("f", "x"));
    FAILS(dup2(fd, NOFILE), EBADF);
    FAILS(dup2(fd, -1), EBADF);
}

TEST(fd_none_left)
{
    int ends[2];

    while (dup(0) >= 0)
        continue;
    EQUAL(errno, EMFILE);
    FAILS(open("f", O_CREATE), EMFILE);
    FAILS(sem_create(0), EMFILE);
    OK(close(NOFILE - 1));
    FAILS(pipe(ends), EMFILE);
    FAILS(open("f", O_RDONLY), ENOENT);
    EQUAL(dup(0), NOFILE - 1);
}

TEST(fd_system_table_full)
{
    int ready[2], holders[NFILE / 32], count = 0;

    OK(pipe(ready));
    do
        holders[count++] = CHILD({
            while (open(".", O_RDONLY) >= 0)
                continue;
            send_byte(ready[1], errno);
            sleep_forever();
        });
    while (receive_byte(ready[0]) == EMFILE);
    FAILS(open(".", O_RDONLY), ENFILE);
    FAILS(pipe(ready), ENFILE);
    while (count > 0)
        finish_off(holders[--count]);
    OK(open(".", O_RDONLY));
}

TEST(file_open_modes)
{
    put_file("f", "hello");
    FAILS(open("missing", O_RDONLY), ENOENT);
    FAILS(write(OK(open("f", O_RDONLY)), "x", 1), EBADF);
    FAILS(read(OK(open("f", O_WRONLY)), words, 1), EBADF);
    FAILS(open("f", 3), EINVAL);
    FAILS(open("f", 0x10000), EINVAL);
    send_byte(OK(open("f", O_CREATE | O_RDWR)), 'j');
    CHECK(file_is("f", "jello"));
}

TEST(file_truncate)
{
    put_file("f", "long text");
    const int old = OK(open("f", O_RDWR));

    EQUAL(read(old, words, 4), 4);
    OK(open("f", O_WRONLY | O_TRUNC));
    EQUAL(size_of("f"), 0);
    EQUAL(read(old, words, 4), 0);
    send_byte(old, 'x');
    EQUAL(read(OK(open("f", O_RDONLY)), words, 9), 5);
    EQUAL(words[0], 0); // the old text does not come back
}

TEST(file_append)
{
    int pids[3], sum = 0;

    for (int i = 0; i < 3; i++)
        pids[i] = CHILD(const int fd = OK(open("f", O_CREATE | O_WRONLY | O_APPEND));
                        for (int j = 0; j < 20; j++) send_byte(fd, 1 + i));
    for (int i = 0; i < 3; i++)
        STATUS(reap(pids[i]), 0);
    EQUAL(read(OK(open("f", O_RDONLY)), words, 100), 60);
    for (int i = 0; i < 60; i++)
        sum += ((char *)words)[i];
    EQUAL(sum, 20 * (1 + 2 + 3));
}

TEST(file_seek)
{
    put_file("f", "0123456789");
    const int fd = OK(open("f", O_RDONLY));

    EQUAL(lseek(fd, 3, FROM_START), 3);
    EQUAL(lseek(fd, 2, FROM_CURRENT), 5);
    EQUAL(receive_byte(fd), '5');
    EQUAL(lseek(fd, -1, FROM_END), 9);
    FAILS(lseek(fd, -11, FROM_END), EINVAL);
    FAILS(lseek(fd, INT32_MAX, FROM_END), EINVAL);
    FAILS(lseek(fd, 0, 3), EINVAL);
    EQUAL(receive_byte(fd), '9');
}

TEST(file_holes_and_limit)
{
    const int fd = OK(open("f", O_CREATE | O_RDWR));

    OK(lseek(fd, FILE_MAX_BYTES - 2, FROM_START));
    EQUAL(write(fd, "abcd", 4), 2);
    FAILS(write(fd, "e", 1), EFBIG);
    EQUAL(size_of("f"), FILE_MAX_BYTES);
    OK(lseek(fd, -3, FROM_END));
    EQUAL(receive_byte(fd), 0);
    EQUAL(receive_byte(fd), 'a');
    OK(lseek(fd, 1 << 20, FROM_START));
    EQUAL(receive_byte(fd), 0);
}

TEST(file_large)
{
    enum { ROUNDS = 40, BYTES = sizeof words - 12 }; // past one index block, never aligned
    const int fd = OK(open("f", O_CREATE | O_RDWR));
    uint32_t next = 0;

    if (disk_info().free_blocks < ROUNDS * BYTES / BLOCK_SIZE + 4)
        test_skip("needs 5 MiB of disk");
    for (int round = 0; round < ROUNDS; round++) {
        for (size_t i = 0; i < BYTES / sizeof *words; i++)
            words[i] = next++;
        EQUAL(write(fd, words, BYTES), BYTES);
    }
    OK(lseek(fd, next = 0, FROM_START));
    for (int n; (n = OK(read(fd, words, 50000))) > 0;)
        for (size_t i = 0; i < n / sizeof *words; i++)
            CHECK(words[i] == next++);
    EQUAL(next * sizeof *words, ROUNDS * BYTES);
}

TEST(file_stat)
{
    struct stat file, dir, device;

    put_file("f", "12345");
    OK(stat("f", &file));
    OK(stat(".", &dir));
    OK(stat("/console", &device));
    CHECK(file.type == T_FILE && file.nlink == 1 && file.size == 5);
    CHECK(dir.type == T_DIR && dir.ino != file.ino && dir.dev == file.dev);
    EQUAL(device.type, T_DEV);
}

TEST(file_unlinked_while_open)
{
    put_file("f", "old");
    const int fd = OK(open("f", O_RDWR));

    OK(unlink("f"));
    FAILS(open("f", O_RDONLY), ENOENT);
    put_file("f", "new");
    EQUAL(receive_byte(fd), 'o');
    EQUAL(write(fd, words, 10000), 10000);
    CHECK(file_is("f", "new"));
}

TEST(file_devices)
{
    OK(mknod("tty", CONSOLE_MAJOR, 0));
    OK(mknod("nothing", 77, 0));
    FAILS(mknod("tty", CONSOLE_MAJOR, 0), EEXIST);
    FAILS(mknod("bad", -1, 0), EINVAL);
    FAILS(lseek(OK(open("tty", O_RDWR | O_CREATE | O_TRUNC)), 0, FROM_START), ESPIPE);
    FAILS(open("nothing", O_RDONLY), ENODEV);
}

TEST(file_disk_full)
{
    const int fd = OK(open("f", O_CREATE | O_RDWR));
    uint32_t total = 0;

    if (disk_info().free_blocks > FILE_MAX_BYTES / BLOCK_SIZE)
        test_skip("the disk is larger than a file can be");
    put_file("last", "");
    for (int n; (n = write(fd, words, sizeof words)) > 0;)
        total += n;
    EQUAL(errno, ENOSPC);
    EQUAL(size_of("f"), total);
    if (disk_info().free_blocks == 1) // f would have needed an index block as well
        put_file("last", "x");
    EQUAL(disk_info().free_blocks, 0);
    FAILS(mkdir("d"), ENOSPC);
    FAILS(open("d", O_RDONLY), ENOENT);
    OK(lseek(fd, 0, FROM_START));
    send_byte(fd, 'x'); // overwriting needs no room
    OK(close(fd));
    OK(unlink("f"));
    OK(mkdir("d"));
}
