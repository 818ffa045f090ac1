// pipestress [WRITERS READERS BYTES ROUNDS]: works pipes hard, and checks all that goes through.
//
// Each round has four parts: the writers each send BYTES to the readers through two shared pipes;
// the same while some of both are killed; a ring of processes; and a reader that leaves early.
#include "lib/hash.h"
#include "test.h"

enum { PARTIES_MAX = 100, PIPES = 2, LAP_BYTES = 16384 };

// Writes of whole records are never split, so readers that ask for whole records get them.
struct record {
    uint32_t writer, sequence, payload[2];
};
enum { RECORDS_PER_WRITE = 512 / sizeof(struct record) };

struct tally {
    uint32_t count, sum;
};

static int writers = 4, readers = 4, bytes = 256 * 1024, rounds = 4;
static uint32_t random_state = 1, records_each;
static uint64_t moved;

static uint32_t up_to(uint32_t most)
{
    return 1 + random_next(&random_state) % most;
}

static struct record record_for(uint32_t writer, uint32_t sequence)
{
    uint32_t state = writer << 24 ^ sequence;
    struct record record = {writer, sequence, {random_next(&state)}};

    record.payload[1] = random_next(&state);
    return record;
}

static void write_records(int id, int pipes[PIPES][2], int used)
{
    struct record batch[RECORDS_PER_WRITE];

    for (uint32_t sent = 0, n; sent < records_each; sent += n) {
        n = up_to(MIN(records_each - sent, (uint32_t)RECORDS_PER_WRITE));
        for (uint32_t i = 0; i < n; i++)
            batch[i] = record_for(id, sent + i);
        EQUAL(write(pipes[up_to(used) - 1][1], batch, n * sizeof *batch), n * sizeof *batch);
    }
}

static void read_records(int fd, int report)
{
    static struct record batch[256];
    uint32_t next[PARTIES_MAX] = {0};
    struct tally tally = {0};

    for (int n; (n = OK(read(fd, batch, up_to(COUNT_OF(batch)) * sizeof *batch))) > 0;) {
        EQUAL(n % sizeof *batch, 0);
        for (const struct record *got = batch; got < &batch[n / sizeof *batch]; got++) {
            const struct record expected = record_for(got->writer, got->sequence);
            CHECK(got->writer < (uint32_t)writers && got->sequence >= next[got->writer]);
            CHECK(got->payload[0] == expected.payload[0] && got->payload[1] == expected.payload[1]);
            next[got->writer] = got->sequence + 1;
            tally.count++;
            tally.sum += got->payload[0];
        }
    }
    EQUAL(write(report, &tally, sizeof tally), sizeof tally);
}

static void check_totals(struct tally total)
{
    EQUAL(total.count, writers * records_each);
    for (int id = 0; id < writers; id++)
        for (uint32_t i = 0; i < records_each; i++)
            total.sum -= record_for(id, i).payload[0];
    EQUAL(total.sum, 0);
}

static void share_pipes(bool with_kills)
{
    const int used = MIN(readers, PIPES), parties = writers + readers;
    int pipes[PIPES][2], reports[2], pids[2 * PARTIES_MAX];
    bool doomed[2 * PARTIES_MAX] = {0};
    struct tally total = {0}, part;

    for (int i = 0; i < used; i++)
        OK(pipe(pipes[i]));
    OK(pipe(reports));
    for (int id = 0; id < writers; id++) {
        random_state += 1000;
        pids[readers + id] = CHILD(for (int i = 0; i < used; i++) close(pipes[i][0]);
                                   write_records(id, pipes, used));
    }
    for (int i = 0; i < used; i++)
        close(pipes[i][1]);
    for (int id = 0; id < readers; id++) {
        random_state += 1000;
        pids[id] = CHILD(read_records(pipes[id % used][0], reports[1]));
    }
    for (int i = 0; i < used; i++)
        close(pipes[i][0]);
    close(reports[1]);

    for (int i = used; i < parties && with_kills; i++) { // each pipe keeps its first reader
        if ((doomed[i] = up_to(2) == 1))
            OK(kill(pids[i]));
        yield();
    }
    while (read(reports[0], &part, sizeof part) == sizeof part)
        total = (struct tally){total.count + part.count, total.sum + part.sum};
    close(reports[0]);
    for (int i = 0; i < parties; i++) {
        const int status = reap(pids[i]);
        CHECK(status == 0 || (status == KILLED && doomed[i]));
    }
    if (!with_kills)
        check_totals(total);
    moved += total.count * sizeof(struct record);
}

static void relay(int from, int to)
{
    static char buffer[PAGE_BYTES];

    for (int n; (n = OK(read(from, buffer, up_to(sizeof buffer)))) > 0;)
        EQUAL(write(to, buffer, n), n);
}

static void pass_round_ring(void)
{
    static uint32_t sent[LAP_BYTES / 4], back[LAP_BYTES / 4];
    const int members = writers + readers;
    int first[2], next[2], from, status;

    OK(pipe(first));
    from = first[0];
    for (int i = 0; i < members; i++, from = next[0]) {
        OK(pipe(next));
        random_state += 1000;
        CHILD(close(first[1]); close(next[0]); relay(from, next[1]));
        close(from);
        close(next[1]);
    }
    for (int left = bytes, size; left > 0; left -= size) {
        size = up_to(MIN(left, LAP_BYTES));
        for (int i = 0; i < DIVIDE_UP(size, 4); i++)
            sent[i] = random_next(&random_state);
        EQUAL(write(first[1], sent, size), size);
        for (int got = 0, n; got < size; got += n)
            BETWEEN(n = read(from, (char *)back + got, size - got), 1, size);
        CHECK(memcmp(sent, back, size) == 0);
    }
    close(first[1]);
    EQUAL(read(from, back, 1), 0); // the end of file goes round too
    close(from);
    while (waitpid(-1, &status, 0) > 0)
        STATUS(status, 0);
    moved += (uint64_t)bytes * (members + 1);
}

static void leave_early(void)
{
    static char buffer[2 * PAGE_BYTES];
    int ends[2], status;

    OK(pipe(ends));
    for (int id = 0; id < writers; id++)
        CHILD({
            close(ends[0]);
            while (write(ends[1], buffer, up_to(sizeof buffer)) > 0)
                continue;
            EQUAL(errno, EPIPE);
        });
    close(ends[1]);
    for (int left = up_to(bytes), n; left > 0; left -= n, moved += n)
        BETWEEN(n = read(ends[0], buffer, up_to(sizeof buffer)), 1, sizeof buffer);
    close(ends[0]);
    while (waitpid(-1, &status, 0) > 0)
        STATUS(status, 0);
}

int main(int argc, char **argv)
{
    int *const settings[] = {&writers, &readers, &bytes, &rounds};

    if (argc > 5)
        usage("[WRITERS READERS BYTES ROUNDS]");
    for (int i = 1; i < argc; i++)
        *settings[i - 1] = number_argument(argv[i], 1, i <= 2 ? PARTIES_MAX : 1 << 28);
    records_each = DIVIDE_UP(bytes, sizeof(struct record));

    const uint64_t start = now_us();
    for (int round = 0; round < rounds; round++) {
        share_pipes(false);
        share_pipes(true);
        pass_round_ring();
        leave_early();
    }
    const uint64_t us = MAX(now_us() - start, 1);
    printf(1,
           "pipestress: %d writers, %d readers, %d rounds: %llu KiB in %llu ms, %llu KiB/s: OK\n",
           writers, readers, rounds, moved / 1024, us / 1000, moved / 1024 * 1000000 / us);
    return 0;
}
