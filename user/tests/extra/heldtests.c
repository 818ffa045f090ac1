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

static void touch_all(const char *path)
{
    enum { SIZE = 1 << 20 };
    const volatile char *file = mmap(NULL, SIZE, PROT_READ, MAP_PRIVATE, OK(open(path, 0)), 0);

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
    STATUS(reap(writer), 0);
    CHECK(mapping ? *mapping == now[0] : file_is("f", now));
}

TEST(held_changes_are_hidden_until_durable)
{
    put_file("f", "0");
    see_change_only_once_durable("1", NULL);
    see_change_only_once_durable("2", map_and_store("f", '1'));
}

// Longer than any other command may take.
TEST(slow_flush_is_waited_for)
{
    put_file("f", "0");
    const int writer = write_all_but_flush("1");
    OK(sleep(3300));
    hold_next("none");
    STATUS(reap(writer), 0);
    CHECK(file_is("f", "1"));
}

// A read of a file with a shared mapping waits for a change to it, and so cannot see it early.
TEST(held_changes_to_a_mapped_file_are_not_read_early)
{
    put_file("f", "0");
    map_and_store("f", '0');
    const int writer = write_all_but_flush("1");
    const int reader = CHILD(CHECK(file_is("f", "1")));
    await_sleep(reader, "file readers");
    hold_next("none");
    reap_all((int[]){writer, reader}, 2);
}

// The writer, having committed, must wait for a reader that is waiting for the disk.
TEST(held_reader_sees_one_state)
{
    const int out = OK(open("/cold5", O_WRONLY)), in = OK(open("/cold5", O_RDONLY));

    memset(data, 'y', sizeof data);
    hold_next("flush_to_os");
    const int before = disk_commands(), writer = CHILD(EQUAL(write(out, data, PIECE), PIECE));
    while (disk_commands() - before < 3) // its index block, the write, and then the flush
        OK(sleep(1));
    const int reader = CHILD({
        EQUAL(read(in, data, PIECE), PIECE);
        EQUAL(data[0] + data[PIECE - 1], 'x' + 'x');
    });
    await_sleep(reader, "disk");
    hold_next("read_aio");
    await_sleep(writer, "file readers");
    hold_next("none");
    reap_all((int[]){writer, reader}, 2);
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}
