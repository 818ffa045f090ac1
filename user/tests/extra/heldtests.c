// What processes may see, and wait for, while the disk stands still. These need one CPU, a host
// that answers hold_next, and /cold0 to /cold9, which nothing has read since boot.
#include "parallel.h"

// Has the host let go of the request that it holds, and hold the next of this kind: "read_aio",
// "flush_to_os" or "none". A disk that is only slow may finish while the host stalls our CPU.
static void hold_next(const char *kind)
{
    printf(1, "hold %s\n", kind);
    EQUAL(receive_byte(0), '\n');
}

// Lets the held request finish, and waits for the next command, which is to be of this kind.
static void step_to(const char *kind)
{
    const int before = disk_commands();

    hold_next(kind);
    while (disk_commands() == before)
        OK(sleep(1));
}

static void touch_all(const char *path)
{
    enum { SIZE = 1 << 20 };
    const volatile char *file = mmap(NULL, SIZE, PROT_READ, MAP_SHARED, OK(open(path, 0)), 0);

    for (int at = 0; at < SIZE; at += PAGE_BYTES)
        EQUAL(file[at], 'x');
}

static void see_misses_together(void (*use)(const char *path), const char *one, const char *other)
{
    hold_next("read_aio");
    const int pids[] = {CHILD(use(one)), CHILD(use(other))};
    await_sleep(pids[0], "disk");
    await_sleep(pids[1], "disk");
    hold_next("none");
    reap_all(pids, 2);
}

TEST(held_misses_queue_together)
{
    see_misses_together(read_all, "/cold1", "/cold2");
    see_misses_together(touch_all, "/cold3", "/cold4");
}

static int start_write(const char *byte)
{
    return CHILD(EQUAL(write(open("f", O_WRONLY), byte, 1), 1));
}

// Returns the writer, once its flush is held.
static int write_all_but_flush(const char *byte)
{
    const int before = disk_commands();

    hold_next("flush_to_os");
    const int writer = start_write(byte);
    while (disk_commands() - before < 2) // the write, and then the flush
        OK(sleep(1));
    return writer;
}

static void see_change_only_once_durable(const char *now, const volatile char *mapping)
{
    const char old[] = {(char)(now[0] - 1), '\0'};
    const int writer = write_all_but_flush(now);

    CHECK(mapping ? *mapping == old[0] : file_is("f", old));
    hold_next("none");
    EQUAL(reap(writer), 0);
    CHECK(mapping ? *mapping == now[0] : file_is("f", now));
}

TEST(held_changes_are_hidden_until_durable)
{
    put_file("f", "0");
    see_change_only_once_durable("1", NULL);
    see_change_only_once_durable("2", map_and_store("f", '1'));
}

// A read of a file with a shared mapping waits for a change to it, and so cannot see it early.
TEST(held_changes_to_a_mapped_file_are_not_read_early)
{
    put_file("f", "0");
    map_and_store("f", '0');
    const int writer = write_all_but_flush("1");
    const int reader = CHILD(CHECK(file_is("f", "1")));
    await_sleep(reader, "file system");
    hold_next("none");
    reap_all((int[]){writer, reader}, 2);
}

// The mapping makes the reader take the lock, behind a writer that then finds no mapping, and so
// leaves its change waiting.
TEST(held_changes_do_not_reach_a_buffer_early)
{
    char *buffer = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

    put_file("f", "0");
    const int mapper = CHILD({
        OK((int)mmap(NULL, 1, PROT_READ, MAP_SHARED, open("f", O_RDONLY), 0));
        sleep_forever();
    });
    await_sleep(mapper, "timer");
    const int first = write_all_but_flush("1"), second = start_write("2");
    await_sleep(second, "file system");
    const int reader = CHILD(EQUAL(read(open("f", O_RDONLY), buffer, 1), 1));
    await_sleep(reader, "file system");
    OK(kill(mapper));
    await_sleep(mapper, "file system");

    step_to("write_aio");
    const char seen = *buffer;
    hold_next("none");
    CHECK(seen != '2');
    reap_all((int[]){first, second, reader}, 3);
    EQUAL(*buffer, '2');
    EQUAL(reap(mapper), KILLED);
}

static void read_without_waiting(const char *path)
{
    const int reader = CHILD(read_all(path));

    for (struct procinfo now = {0}; strcmp(now.state, "zombie") != 0; now = info_of(reader))
        CHECK(!*now.waits_on);
    EQUAL(reap(reader), 0);
}

// One commit frees an inode, behind another change, and gives it to a new file.
TEST(held_commit_holds_up_no_open_of_a_reused_inode)
{
    int pids[4];

    put_file("f", "0");
    put_file("old", "");
    pids[0] = write_all_but_flush("1");
    await_sleep(pids[1] = start_write("2"), "file system");
    await_sleep(pids[2] = CHILD(OK(unlink("old"))), "file system");
    await_sleep(pids[3] = CHILD(OK(open("new", O_CREATE | O_WRONLY))), "file system");
    hold_next("none");
    reap_all(pids, COUNT_OF(pids));

    const int writer = write_all_but_flush("3");
    read_without_waiting("new");
    hold_next("none");
    EQUAL(reap(writer), 0);
}

// The numbers of their inodes have the same low byte, in case the kernel files them by that.
TEST(held_unlinks_hold_up_no_other_open)
{
    put_file("f", "0");
    put_file("mine", "text");
    put_file("one", "");
    for (int i = 1; i < 256; i++)
        put_file((char[]){(char)('a' + i / 16), (char)('a' + i % 16), '\0'}, "");
    put_file("other", "");

    const int writer = write_all_but_flush("1");
    const int pids[] = {writer, CHILD(OK(unlink("one"))), CHILD(OK(unlink("other")))};
    await_sleep(pids[1], "file system");
    await_sleep(pids[2], "file system");
    step_to("write_aio");
    read_without_waiting("mine");
    hold_next("none");
    reap_all(pids, COUNT_OF(pids));
}

// Needs SCHED=priority.
TEST(urgent_miss_passes_the_queue)
{
    enum { READERS = 9 };
    const int fd = OK(open("/cold0", O_RDONLY));
    int pids[READERS], steps = 0;

    OK(lseek(fd, -1, FROM_END));
    hold_next("read_aio");
    for (int i = 0; i < READERS; i++) {
        pids[i] = CHILD(char path[] = "/cold1"; path[5] += i; setpriority(0, 1); read_all(path));
        await_sleep(pids[i], "disk");
    }
    const int urgent = CHILD(receive_byte(fd));
    for (struct procinfo now = {0}; strcmp(now.state, "zombie") != 0; now = info_of(urgent)) {
        if (strcmp(now.waits_on, "disk") == 0) {
            step_to("read_aio");
            steps++;
        }
    }
    hold_next("none");
    BETWEEN(steps, 4, 5); // its index block and its data, each behind one other, or the first two
    EQUAL(reap(urgent), 0);
    reap_all(pids, READERS);
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}
