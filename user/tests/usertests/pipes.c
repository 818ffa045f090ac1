// Pipes.
#include "lib/hash.h"
#include "test.h"

static char buffer[PIPE_CAPACITY + PAGE_BYTES];

TEST(pipe_keeps_order)
{
    enum { TOTAL = 200000 };
    uint32_t random = 1;
    int ends[2], n, received = 0;

    OK(pipe(ends));
    const int writer = CHILD(for (int sent = 0; sent < TOTAL; sent += n) {
        n = 1 + random_next(&random) % 9000;
        n = MIN(n, TOTAL - sent);
        for (int i = 0; i < n; i++)
            buffer[i] = (sent + i) % 113;
        EQUAL(write(ends[1], buffer, n), n);
    });
    close(ends[1]);
    while ((n = OK(read(ends[0], buffer, 1 + random_next(&random) % 5000))) > 0)
        for (int i = 0; i < n; i++)
            CHECK(buffer[i] == received++ % 113);
    EQUAL(received, TOTAL);
    STATUS(reap(writer), 0);
}

TEST(pipe_small_writes_whole)
{
    enum { WRITERS = 4, EACH = 100 };
    int ends[2], n, received = 0;
    char owner = 0;

    OK(pipe(ends));
    for (int id = 0; id < WRITERS; id++)
        CHILD(memset(buffer, id, PIPE_ATOMIC);
              for (int i = 0; i < EACH; i++) write(ends[1], buffer, PIPE_ATOMIC));
    close(ends[1]);
    while ((n = OK(read(ends[0], buffer, 100))) > 0) { // frees room in pieces that are too small
        for (int i = 0; i < n; i++, received++) {
            CHECK(received % PIPE_ATOMIC == 0 || buffer[i] == owner);
            owner = buffer[i];
        }
    }
    EQUAL(received, WRITERS * EACH * PIPE_ATOMIC);
}

TEST(pipe_ends_after_last_writer)
{
    int ends[2];

    OK(pipe(ends));
    const int second = OK(dup(ends[1]));
    const int reader = CHILD(close(ends[1]); close(second); EQUAL(receive_byte(ends[0]), 'z');
                             EQUAL(read(ends[0], buffer, 1), 0));
    await_sleep(reader, "pipe");
    close(ends[1]);
    send_byte(second, 'z');
    close(second);
    STATUS(reap(reader), 0);
}

TEST(pipe_without_reader)
{
    int ends[2];

    OK(pipe(ends));
    const int writer =
        CHILD(close(ends[0]); EQUAL(write(ends[1], buffer, sizeof buffer), PIPE_CAPACITY));
    await_sleep(writer, "pipe");
    close(ends[0]);
    STATUS(reap(writer), 0);
    FAILS(write(ends[1], "x", 1), EPIPE);
}

TEST(pipe_wrong_end)
{
    int ends[2];

    OK(pipe(ends));
    FAILS(write(ends[0], "x", 1), EBADF);
    FAILS(read(ends[1], buffer, 1), EBADF);
    FAILS(lseek(ends[0], 0, FROM_START), ESPIPE);
}

TEST(pipe_wakeup_passed_on)
{
    int ends[2], readers[3];

    OK(pipe(ends));
    for (int i = 0; i < 3; i++) // the first is chosen, but cannot use its turn
        await_sleep(readers[i] =
                        CHILD(EQUAL(read(ends[0], i ? buffer : (char *)reap, 1), i ? 1 : -1)),
                    "pipe");
    EQUAL(write(ends[1], "ab", 2), 2);
    for (int i = 1; i < 3; i++)
        STATUS(reap(readers[i]), 0);
    send_byte(ends[1], 'c'); // in case the first was overtaken, and went back to sleep
    STATUS(reap(readers[0]), 0);
}

TEST(pipe_overtaken_reader_waits)
{
    int ends[2], readers[4];

    OK(pipe(ends));
    for (int i = 0; i < 4; i++)
        readers[i] = CHILD(while (receive_byte(ends[0]) != 'q') continue);
    for (int round = 0; round < 20; round++) { // one reader is likely to take both bytes
        for (int i = 0; i < 4; i++)
            await_sleep(readers[i], "pipe");
        EQUAL(write(ends[1], "ab", 2), 2);
    }
    EQUAL(write(ends[1], "qqqq", 4), 4);
    for (int i = 0; i < 4; i++)
        STATUS(reap(readers[i]), 0);
}

TEST(pipe_room_reaches_all_writers)
{
    int ends[2], writers[5];

    OK(pipe(ends));
    EQUAL(write(ends[1], buffer, PIPE_CAPACITY), PIPE_CAPACITY);
    for (int i = 0; i < 5; i++)
        await_sleep(writers[i] = CHILD(send_byte(ends[1], 0)), "pipe");
    EQUAL(read(ends[0], buffer, PAGE_BYTES), PAGE_BYTES);
    for (int i = 0; i < 5; i++)
        STATUS(reap(writers[i]), 0);
}

TEST(pipe_ping_pong)
{
    int there[2], back[2];

    OK(pipe(there));
    OK(pipe(back));
    const int echo = CHILD(for (;;) send_byte(back[1], receive_byte(there[0])));
    for (int i = 0; i < 500; i++) {
        send_byte(there[1], i % 100);
        EQUAL(receive_byte(back[0]), i % 100);
    }
    finish_off(echo);
}

TEST(pipe_fills_to_the_last_byte)
{
    static char data[PIPE_CAPACITY];
    int ends[2];

    OK(pipe(ends));
    EQUAL(write(ends[1], data, PIPE_CAPACITY - 300), PIPE_CAPACITY - 300);
    const int large = CHILD(write(ends[1], data, 301));
    await_sleep(large, "pipe"); // it must go in whole
    for (int i = 0; i < 300; i++)
        send_byte(ends[1], 0);

    const int small = CHILD(write(ends[1], data, 1));
    await_sleep(small, "pipe");
    receive_byte(ends[0]); // room for the one that came second, only
    STATUS(reap(small), 0);
    EQUAL(read(ends[0], data, sizeof data), PIPE_CAPACITY);
    STATUS(reap(large), 0);
}
