// What processes that use the file system at once may see, and wait for. The slow_ tests need a
// disk that is slow, and that holds /cold0 to /cold9, which nothing has read since boot.
#include "parallel.h"

enum { CROWD = 3 };

TEST(slow_misses_on_one_block_read_once)
{
    enum { RUNS = 8 }; // of 128 KiB, in the file's 1 MiB
    const int before = disk_commands();
    int pids[CROWD];

    for (int i = 0; i < CROWD; i++)
        pids[i] = CHILD(read_all("/cold0"));
    reap_all(pids, CROWD);
    BETWEEN(disk_commands() - before, RUNS, RUNS + 4); // its index block divides a run
}

TEST(slow_changes_share_a_commit)
{
    enum { WRITERS = 6, WRITES = 10 };
    int pids[WRITERS];
    const int before = disk_commands();

    OK(setaffinity(0, 1)); // or the host could stall some writers while the rest commit
    for (int i = 0; i < WRITERS; i++) {
        pids[i] = CHILD({
            const int fd = OK(open((char[]){(char)('a' + i), '\0'}, O_CREATE | O_WRONLY));
            for (int j = 0; j < WRITES; j++)
                send_byte(fd, 0);
        });
    }
    reap_all(pids, WRITERS);
    BETWEEN(disk_commands() - before, 2 * WRITES, WRITERS * WRITES); // alone, each would take two
}

TEST(slow_readers_all_read_ahead)
{
    enum { READERS = 5, COMMANDS = 10 }; // for each
    const int before = disk_commands();
    int pids[READERS];

    for (int i = 0; i < READERS; i++)
        pids[i] = CHILD(char path[] = "/cold5"; path[5] += i; read_all(path));
    reap_all(pids, READERS);
    BETWEEN(disk_commands() - before, 0, READERS * COMMANDS + 2);
}

// Needs SCHED=priority, and one CPU. The reader is nearly always in the middle of a read.
TEST(urgent_writer_is_not_held_up_by_a_preempted_reader)
{
    const int fd = OK(open("f", O_CREATE | O_WRONLY));

    EQUAL(write(fd, data, sizeof data), sizeof data);
    OK(setpriority(0, PRIORITY_MAX));
    for (int round = 0; round < 5; round++) {
        const int reader = CHILD(setpriority(0, 1); for (;;) read_all("f"));
        OK(sleep(2));
        const int spinner = CHILD(setpriority(0, 10); spin_forever());
        const int start = uptime();
        send_byte(fd, 'x');
        BETWEEN(uptime() - start, 0, 2);
        finish_off(spinner);
        finish_off(reader);
    }
}

// The file is emptied now and then, and its blocks go to another.
TEST(mixed_reads_are_whole)
{
    int pids[CROWD];

    put_file("f", "");
    const int writer = CHILD(for (int round = 1; round <= 40; round++) {
        const int fd =
            OK(open(round % 3 ? "f" : "g", O_CREATE | O_WRONLY | (round % 2 ? 0 : O_TRUNC)));
        memset(data, round % 3 ? round : 0, sizeof data);
        if (round % 5)
            EQUAL(write(fd, data, sizeof data), sizeof data);
        close(fd);
    });
    for (int i = 0; i < CROWD; i++) {
        pids[i] = CHILD(for (const int fd = OK(open("f", O_RDONLY));; lseek(fd, 0, FROM_START)) {
            const int n = OK(read(fd, data, sizeof data));
            CHECK(n == 0 || (n == sizeof data && data[0] != 0));
            for (int at = 0; at < n; at += PAGE_BYTES / 2)
                EQUAL(data[at], data[0]);
        });
    }
    STATUS(reap(writer), 0);
    for (int i = 0; i < CROWD; i++)
        finish_off(pids[i]);
}

// The file grows just as the read ends.
TEST(mixed_short_reads_are_whole)
{
    uint8_t *mapped = mmap(NULL, PIECE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    const int out = OK(open("f", O_CREATE | O_WRONLY));
    int pids[CROWD];

    for (int i = 0; i < CROWD; i++) {
        pids[i] = CHILD(for (const int fd = OK(open("f", O_RDONLY));; lseek(fd, 0, FROM_START)) {
            const int n = OK(read(fd, mapped, PIECE));
            CHECK(n == 0 || mapped[0] == mapped[n - 1]);
        });
    }
    for (int round = 1; round <= 64; round++, lseek(out, 0, FROM_START))
        OK(write(out, memset(data, round, PIECE), round * PIECE / 64));
    for (int i = 0; i < CROWD; i++)
        finish_off(pids[i]);
}

// The file's shared pages come and go all the time.
TEST(mixed_reads_of_a_mapped_file_are_whole)
{
    const int fd = OK(open("f", O_CREATE | O_RDWR));

    EQUAL(write(fd, data, sizeof data), sizeof data);
    const int mapper = CHILD(for (;;) {
        const volatile char *file = mmap(NULL, PIECE, PROT_READ, MAP_SHARED, fd, 0);
        for (int at = 0; at < PIECE; at += PAGE_BYTES, yield())
            (void)file[at];
        OK(munmap((void *)file, PIECE));
    });
    const int reader = CHILD(for (;;) {
        read_all("f");
        for (int at = 0; at < PIECE; at += PAGE_BYTES / 2)
            EQUAL(data[at], data[0]);
    });
    for (int round = 1; round <= 40; round++) {
        OK(lseek(fd, 0, FROM_START));
        EQUAL(write(fd, memset(data, round, sizeof data), sizeof data), sizeof data);
    }
    finish_off(mapper);
    finish_off(reader);
}

// A store is in a shared page, then on its way to the disk, and then in the cache.
TEST(mixed_reads_miss_no_store)
{
    int *stored = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

    put_file("f", "0");
    const int reader = CHILD(for (;;) {
        const int least = __atomic_load_n(stored, __ATOMIC_ACQUIRE);
        read_all("f");
        BETWEEN(data[0], least, 'z');
    });
    for (int byte = 'A'; byte <= 'z'; byte++) {
        char *file = map_and_store("f", (char)byte);
        __atomic_store_n(stored, byte, __ATOMIC_RELEASE);
        OK(munmap(file, 1));
    }
    finish_off(reader);
}

TEST(mixed_mapping_keeps_up_with_the_size)
{
    enum { APPENDS = 150 }; // enough to fill the log, whose emptying takes a while
    const int fd = OK(open("f", O_CREATE | O_RDWR | O_APPEND));

    send_byte(fd, 'x');
    const volatile char *file = map_and_store("f", 'x');
    const int writer = CHILD(for (int i = 0; i < APPENDS; i++) send_byte(fd, 'x'));
    for (struct stat st = {0}; st.size <= APPENDS; yield()) {
        OK(fstat(fd, &st));
        EQUAL(file[st.size - 1], 'x');
    }
    STATUS(reap(writer), 0);
}

TEST(mixed_read_keeps_up_with_the_mapping)
{
    enum { APPENDS = 150 };
    const int out = OK(open("f", O_CREATE | O_WRONLY)), in = OK(open("f", O_RDONLY));

    send_byte(out, 'x');
    const volatile char *file = map_and_store("f", 'x');
    const int writer = CHILD(for (int i = 0; i < APPENDS; i++) send_byte(out, 'x'));
    for (int at = 0; at <= APPENDS; at++) {
        while (!file[at])
            OK(yield());
        EQUAL(receive_byte(in), 'x');
    }
    STATUS(reap(writer), 0);
}

TEST(mixed_read_moves_its_own_file)
{
    enum { PAGES = PIECE / PAGE_BYTES };
    const int fd = OK(open("f", O_CREATE | O_RDWR));

    put_file("other", "0");
    OK(ftruncate(fd, PIECE + PAGE_BYTES));
    const int other = CHILD(for (char byte = 0;; byte++) munmap(map_and_store("other", byte), 1));
    char *file = mmap(NULL, PIECE + PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    for (const int start = disk_commands(); disk_commands() - start < 200;) {
        for (int i = 0; i <= PAGES; i++)
            file[i * PAGE_BYTES] = (char)i;
        OK(lseek(fd, PAGE_BYTES, FROM_START));
        EQUAL(read(fd, file, PIECE), PIECE);
        EQUAL(file[0], 1);
    }
    finish_off(other);
}

// The harness sees to it that no inode is leaked.
TEST(mixed_opens_meet_unlinks)
{
    int pids[CROWD];

    for (int i = 0; i < CROWD; i++) {
        pids[i] = CHILD(for (;;) {
            char text[4];
            const int fd = open("f", O_RDONLY);
            if (fd < 0)
                EQUAL(errno, ENOENT);
            else
                CHECK(read(fd, text, sizeof text) == 3 && memcmp(text, "one", 3) == 0);
            close(fd);
        });
    }
    for (int round = 0; round < 60; round++) {
        put_file("new", "one");
        OK(rename("new", "f"));
        if (round % 2)
            OK(unlink("f"));
        put_file("other", "two"); // takes whichever inode is free
        OK(unlink("other"));
    }
    for (int i = 0; i < CROWD; i++)
        finish_off(pids[i]);
    EQUAL(disk_info().read_only, false);
}

// One buffer is in a mapping that has yet to be brought in, so its write stops now and then.
TEST(mixed_long_appends_are_whole)
{
    enum { RECORD = 3 * PIECE, EACH = 3 };
    static uint8_t record[RECORD];
    const int source = OK(open("source", O_CREATE | O_RDWR));
    int pids[CROWD];

    EQUAL(write(source, memset(record, 'm', RECORD), RECORD), RECORD);
    for (int i = 0; i < CROWD; i++) {
        pids[i] = CHILD(for (int round = 0; round < EACH; round++) {
            const void *from = i ? memset(record, i, RECORD)
                                 : mmap(NULL, RECORD, PROT_READ, MAP_PRIVATE, source, 0);
            EQUAL(write(open("f", O_CREATE | O_WRONLY | O_APPEND), from, RECORD), RECORD);
        });
    }
    reap_all(pids, CROWD);
    const int fd = OK(open("f", O_RDONLY));
    for (int i = 0; i < CROWD * EACH; i++) {
        EQUAL(read(fd, record, RECORD), RECORD);
        CHECK(memcmp(record, &record[1], RECORD - 1) == 0);
    }
}

TEST(mixed_offset_is_shared)
{
    enum { COUNT = 3000 };
    const int fd = OK(open("f", O_CREATE | O_RDWR));
    int pids[CROWD], total = 0, counts[2];

    EQUAL(write(fd, data, COUNT), COUNT);
    OK(lseek(fd, 0, FROM_START));
    OK(pipe(counts));
    for (int i = 0; i < CROWD; i++)
        pids[i] =
            CHILD(while (read(fd, data, 1) == 1) total++; write(counts[1], &total, sizeof total));
    for (int i = 0, part; i < CROWD; i++, total += part)
        EQUAL(read(counts[0], &part, sizeof part), sizeof part);
    EQUAL(total, COUNT);
    reap_all(pids, CROWD);
}

// Together the files are larger than the smallest cache.
TEST(large_files_pass_through)
{
    int pids[CROWD];

    for (int i = 0; i < CROWD; i++) {
        pids[i] = CHILD({
            const int fd = OK(open((char[]){(char)('a' + i), '\0'}, O_CREATE | O_RDWR));
            for (int pass = 0; pass < 4; pass++, lseek(fd, 0, FROM_START)) {
                for (int piece = 0; piece < 24; piece++) {
                    const uint8_t mark = i + CROWD * piece + pass / 2;
                    memset(data, pass % 2 ? ~mark : mark, sizeof data);
                    EQUAL(pass % 2 ? read(fd, data, sizeof data) : write(fd, data, sizeof data),
                          sizeof data);
                    for (int at = 0; at < PIECE; at += PAGE_BYTES)
                        EQUAL(data[at], mark);
                }
            }
        });
    }
    reap_all(pids, CROWD);
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}
