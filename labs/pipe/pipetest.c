// Tests for the pipe lab. Run them with a SEED and, but for the races, with CPUS=1.
#include "labtest.h"

enum { CROWD = 3 };

static char data[3 * PIPE_CAPACITY];
static int out, in; // the ends that bytes come out of, and go in at

static void new_pipe(int bytes)
{
    int ends[2];

    OK(pipe(ends));
    out = ends[0];
    in = ends[1];
    EQUAL(write(in, data, bytes), bytes);
}

// Each makes one call, which must wait, and in the end give `result`.
static int reader(int bytes, int result)
{
    return ASLEEP(CHILD(close(in); EQUAL(read(out, data, bytes), result)), "a reader with no data");
}

static int writer(int bytes, int result)
{
    return ASLEEP(CHILD(close(out); EQUAL(write(in, data, bytes), result)),
                  "a writer with no room");
}

TEST(sleep_until_data_or_room)
{
    new_pipe(0);
    int pid = reader(10, 3);
    EQUAL(write(in, "abc", 3), 3);
    ENDS(pid, 0, "a reader with data to read");

    new_pipe(PIPE_CAPACITY);
    pid = writer(1, 1);
    receive_byte(out);
    ENDS(pid, 0, "a writer with room to write");
}

TEST(sleep_within_a_long_write)
{
    new_pipe(0);
    const int pid = CHILD({
        size_t total = 0;
        close(in);
        for (int n; (n = OK(read(out, data, 5000))) > 0; total += n)
            for (int i = 0; i < n; i += 97)
                EQUAL(data[i], (total + i) % 101);
        EQUAL(total, sizeof data);
    });
    for (size_t i = 0; i < sizeof data; i++)
        data[i] = (char)(i % 101);
    ASLEEP(pid, "a reader with no data");
    ENDS(CHILD(EQUAL(write(in, data, sizeof data), sizeof data)), 0,
         "the writer of three pipefuls");
    close(in);
    ENDS(pid, 0, "the reader of three pipefuls");
}

TEST(sleep_again_if_overtaken)
{
    new_pipe(0);
    int pid = reader(1, 1);
    send_byte(in, 'a');
    receive_byte(out); // before the reader has run
    ASLEEP(pid, "a reader whose byte another took");
    send_byte(in, 'b');
    ENDS(pid, 0, "a reader with data to read");

    new_pipe(PIPE_CAPACITY);
    pid = writer(1, 1);
    receive_byte(out);
    send_byte(in, 'a');
    ASLEEP(pid, "a writer whose room another took");
    receive_byte(out);
    ENDS(pid, 0, "a writer with room to write");
}

TEST(wake_all_at_close)
{
    int pids[CROWD];

    new_pipe(0);
    for (int i = 0; i < CROWD; i++)
        pids[i] = reader(1, 0);
    close(in);
    for (int i = 0; i < CROWD; i++)
        ENDS(pids[i], 0, "a reader of a pipe with no writer");

    new_pipe(PIPE_CAPACITY);
    for (int i = 0; i < CROWD; i++)
        pids[i] = writer(1, -1);
    close(out);
    for (int i = 0; i < CROWD; i++)
        ENDS(pids[i], 0, "a writer to a pipe with no reader");

    FAILS(write(in, data, 1), EPIPE);

    // A close takes nothing from what has been written.
    new_pipe(0);
    int pid = reader(10, 3);
    EQUAL(write(in, "abc", 3), 3);
    close(in); // before the reader has run
    ENDS(pid, 0, "a reader of what was written just before a close");

    new_pipe(0);
    pid = writer(sizeof data, PIPE_CAPACITY);
    close(out);
    ENDS(pid, 0, "a writer whose reader left halfway");
}

TEST(wake_all_who_can_go_on)
{
    int pids[CROWD];

    new_pipe(0);
    for (int i = 0; i < CROWD; i++)
        pids[i] = reader(1, 1);
    EQUAL(write(in, data, CROWD), CROWD);
    for (int i = 0; i < CROWD; i++)
        ENDS(pids[i], 0, "one of three readers, with a byte for each,");

    new_pipe(PIPE_CAPACITY);
    for (int i = 0; i < CROWD; i++)
        pids[i] = writer(1, 1);
    EQUAL(read(out, data, PAGE_BYTES), PAGE_BYTES);
    for (int i = 0; i < CROWD; i++)
        ENDS(pids[i], 0, "one of three writers, with room for all,");

    new_pipe(PIPE_CAPACITY);
    const int large = writer(PIPE_ATOMIC, PIPE_ATOMIC), small = writer(1, 1);
    EQUAL(read(out, data, 2), 2);
    ENDS(small, 0, "a writer that fits, behind one that does not,");
    ASLEEP(large, "a writer whose 512 bytes do not fit");
    EQUAL(read(out, data, PIPE_ATOMIC - 1), PIPE_ATOMIC - 1);
    ENDS(large, 0, "a writer whose 512 bytes now fit");

    // Only a write of up to PIPE_ATOMIC bytes waits for room for all of them.
    new_pipe(PIPE_CAPACITY - 1);
    finish_off(writer(PIPE_ATOMIC, 0));
    EQUAL(read(out, data, sizeof data), PIPE_CAPACITY - 1);
    new_pipe(PIPE_CAPACITY - 1);
    finish_off(writer(PIPE_ATOMIC + 1, 0));
    EQUAL(read(out, data, sizeof data), PIPE_CAPACITY);
}

TEST(wake_a_crowd)
{
    int pids[70];

    new_pipe(0);
    for (size_t i = 0; i < COUNT_OF(pids); i++)
        pids[i] = CHILD(close(in); receive_byte(out); EQUAL(read(out, data, 0), 0));
    ASLEEP(pids[COUNT_OF(pids) - 1], "a reader with no data");
    EQUAL(write(in, data, COUNT_OF(pids)), COUNT_OF(pids));
    for (size_t i = 0; i < COUNT_OF(pids); i++)
        ENDS(pids[i], 0, "one of 70 readers, with a byte for each,");
}

// The kernel must fetch such a page, and cannot do that with the pipe's lock held.
TEST(sleep_with_a_mapped_buffer)
{
    char *page = (char *)OK(
        (int)mmap(NULL, PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));

    new_pipe(0);
    const int pid = ASLEEP(CHILD(EQUAL(read(out, &page[1], 2), 1)), "a reader with no data");
    ENDS(CHILD(EQUAL(write(in, page, 1), 1)), 0, "a writer from a page that it has not touched");
    ENDS(pid, 0, "a reader into a page that it has not touched");
}

static int poller(int fd, int other_end, int16_t asked, int found)
{
    struct pollfd entry = {.fd = fd, .events = asked};

    return ASLEEP(
        CHILD(close(other_end); EQUAL(poll(&entry, 1, FOREVER), 1); EQUAL(entry.revents, found)),
        "a process in poll");
}

TEST(wake_those_in_poll)
{
    new_pipe(0);
    int pid = poller(out, in, POLLIN, POLLIN);
    send_byte(in, 'a');
    ENDS(pid, 0, "a process that polls for data, of which there is some,");
    receive_byte(out);
    pid = poller(out, in, POLLIN, POLLHUP);
    close(in);
    ENDS(pid, 0, "a process that polls a pipe with no writer");

    new_pipe(PIPE_CAPACITY - 1);
    pid = poller(in, out, POLLOUT, POLLOUT);
    EQUAL(read(out, data, PIPE_ATOMIC), PIPE_ATOMIC);
    ENDS(pid, 0, "a process that polls for room, of which there is enough,");
}

TEST(leave_when_killed)
{
    new_pipe(0);
    const int first = reader(1, 1), second = reader(1, 1), third = reader(1, 1);
    OK(kill(third));
    ENDS(third, KILLED, "a reader that was killed");
    ASLEEP(second, "a reader with no data");
    send_byte(in, 'a');
    OK(kill(first)); // which may have been woken, but has not run
    ENDS(first, KILLED, "a reader that was killed");
    ENDS(second, 0, "the reader that should get the byte which a killed one left");

    new_pipe(PIPE_CAPACITY);
    const int pid = writer(1, 1);
    OK(kill(pid));
    ENDS(pid, KILLED, "a writer that was killed");
}

static void interrupt(int pid, const char *who)
{
    OK(sigsend(ASLEEP(pid, who), SIGUSR1));
    ENDS(pid, 0, who);
}

TEST(leave_for_a_signal)
{
    OK(signal(SIGUSR1, do_nothing));
    new_pipe(0);
    interrupt(CHILD(FAILS(read(out, data, 1), EINTR)), "the reader that gets a signal");
    interrupt(CHILD(EQUAL(write(in, data, sizeof data), PIPE_CAPACITY)),
              "the writer that gets a signal halfway");
    interrupt(CHILD(FAILS(write(in, data, 1), EINTR)), "the writer that gets a signal");
}

// Each has a single wakeup to wait for, so one that is lost stops both for ever.
TEST(race_back_and_forth)
{
    enum { ROUNDS = 40, TICKS = 15 };

    new_pipe(0);
    int there_out = out, there_in = in;
    new_pipe(0);
    CHILD(for (;;) send_byte(in, receive_byte(there_out)));
    int pid = CHILD(for (int i = 0; i < ROUNDS; i++) {
        send_byte(there_in, 'a');
        receive_byte(out);
    });
    ENDS_WITHIN(TICKS, pid, 0, "one of two readers that answer each other");

    // The same with full pipes, where it is room that goes back and forth.
    new_pipe(PIPE_CAPACITY);
    there_out = out;
    there_in = in;
    new_pipe(PIPE_CAPACITY);
    CHILD(for (;;) {
        send_byte(there_in, 'a');
        receive_byte(out);
    });
    pid = CHILD(for (int i = 0; i < ROUNDS; i++) {
        receive_byte(there_out);
        send_byte(in, 'a');
    });
    ENDS_WITHIN(TICKS, pid, 0, "one of two writers that make room for each other");
}

// The close may come at any moment of the other's call, or of its own close.
TEST(race_with_a_close)
{
    for (int round = 0; round < 8; round++) {
        const bool reading = round % 2;

        new_pipe(reading ? 0 : PIPE_CAPACITY);
        const int pid = CHILD({
            close(reading ? in : out);
            EQUAL(reading ? read(out, data, 1) : write(in, data, 1), reading ? 0 : -1);
        });
        close(reading ? out : in);
        close(reading ? in : out);
        STATUS(reap(pid), 0);
    }
}

enum { PASSED_ON = 12 };

static void *send_some(void *unused)
{
    for (int i = 0; i < PASSED_ON; i++)
        send_byte(in, 1);
    return NULL;
}

static void *poll_and_count(void *unused)
{
    int total = 0;

    for (char byte; OK(poll(&(struct pollfd){out, POLLIN, 0}, 1, FOREVER)) && read(out, &byte, 1);)
        total += byte;
    return (void *)total;
}

TEST(race_between_threads)
{
    void *counts[2];

    new_pipe(0);
    const int threads[] = {OK(thread_create(poll_and_count, NULL)),
                           OK(thread_create(poll_and_count, NULL)),
                           OK(thread_create(send_some, NULL))};
    send_some(NULL);
    OK(thread_join(threads[2], NULL));
    close(in);
    for (int i = 0; i < 2; i++)
        OK(thread_join(threads[i], &counts[i]));
    EQUAL((int)counts[0] + (int)counts[1], 2 * PASSED_ON);
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}
