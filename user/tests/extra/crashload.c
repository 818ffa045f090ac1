// crashload alone|together|abreast: a workload for tests/host/crash.c, in which each step is one
// call that changes the disk; by one writer, by several, or by several who wait for each other at
// each step. crashload append: appends numbered records to /journal for ever, printing each
// number.
#include "test.h"
#include "user/tests/extra/ack.h"

static char data[65536];
static int ack_fd;
static uint32_t *arrivals; // shared, if the writers keep abreast
static struct ack ack = {.magic = ACK_MAGIC};
static char home[] = "/w0", ack_path[] = "/ack0";

static uint32_t digest_tree(const char *dir)
{
    static char contents[2 << 20];
    struct listing *listing = list_directory(dir);
    uint32_t sum = 0;
    struct stat st;

    for (int i = 0; listing && i < listing->count; i++) {
        const struct path path = path_join(dir, listing->names[i]);
        const int fd = OK(open(path.text, O_RDONLY));

        OK(fstat(fd, &st));
        const int size = st.type == T_FILE ? OK(read(fd, contents, sizeof contents)) : 0;
        close(fd);
        sum += digest_entry(path.text, st.nlink, contents, size);
        sum += st.type == T_DIR ? digest_tree(path.text) : 0;
    }
    free(listing);
    return sum;
}

static void await_the_others(void)
{
    __atomic_fetch_add(arrivals, 1, __ATOMIC_RELAXED);
    while (__atomic_load_n(arrivals, __ATOMIC_RELAXED) < WRITERS_MAX * (ack.step + 1))
        OK(yield());
}

static int acknowledge(int result)
{
    ack.digest = digest_tree(home);
    OK(lseek(ack_fd, 0, FROM_START));
    if (arrivals)
        await_the_others();
    EQUAL(write(ack_fd, &ack, sizeof ack), sizeof ack);
    for (size_t i = 0; i < sizeof data; i += 64)
        data[i] = (char)(ack.step + i / 64);
    ack.step++;
    return result;
}

#define STEP(call) acknowledge(OK(call))

static int fill_disk(void)
{
    const int filler = STEP(open("full", O_CREATE | O_WRONLY));

    while (acknowledge(write(filler, data, sizeof data)) > 0)
        continue;
    EQUAL(disk_info().free_blocks, 0);
    acknowledge(mkdir("refused"));
    return filler;
}

#define LONG_B "b, with a name that takes several records of its directory"
#define LONG_E "e, which is long as well"

static void one_round(bool alone)
{
    int fd = STEP(open("a", O_CREATE | O_WRONLY | O_APPEND));

    STEP(write(fd, data, 100));
    STEP(write(fd, data, 9000));
    STEP(write(fd, data, sizeof data)); // reaches an index block
    close(fd);
    STEP(link("a", LONG_B));
    STEP(mkdir("d"));
    STEP(mkdir("d/" LONG_E));
    fd = STEP(open("d/c", O_CREATE | O_RDWR));
    STEP(write(fd, data, 5000));
    OK(lseek(fd, 4000, FROM_START));
    STEP(write(fd, data, 500));
    close(fd);
    STEP(rename("d/c", "a"));
    STEP(rename("d/" LONG_E, LONG_E));
    close(STEP(open(LONG_B, O_WRONLY | O_TRUNC)));

    fd = OK(open("a", O_WRONLY));
    STEP(unlink("a"));
    STEP(write(fd, data, 20000));
    const int filler = alone ? fill_disk() : -1;
    STEP(close(fd));
    if (alone) {
        close(filler);
        STEP(unlink("full"));
    }
    STEP(unlink(LONG_B));
    STEP(unlink("d"));
    STEP(unlink(LONG_E));
}

static void append_forever(void)
{
    const int fd = OK(open("/journal", O_CREATE | O_WRONLY | O_TRUNC));

    for (uint32_t record[300] = {0};; record[0]++) {
        EQUAL(write(fd, record, sizeof record), sizeof record);
        printf(1, "appended %u\n", record[0]);
    }
}

static void work(int writer, bool alone)
{
    ack.writer = writer;
    home[2] = ack_path[4] = (char)('0' + writer);
    OK(mkdir(home));
    OK(chdir(home));
    ack_fd = OK(open(ack_path, O_CREATE | O_WRONLY));
    acknowledge(0);
    for (int round = 0; round < (alone ? 3 : 1); round++)
        one_round(alone);
}

int main(int argc, char **argv)
{
    int pids[WRITERS_MAX];

    EQUAL(argc, 2);
    if (strcmp(argv[1], "append") == 0)
        append_forever();
    if (strcmp(argv[1], "abreast") == 0)
        arrivals = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    const int writers = strcmp(argv[1], "alone") == 0 ? 1 : WRITERS_MAX;
    for (int i = 0; i < writers; i++)
        pids[i] = CHILD(work(i, writers == 1));
    for (int i = 0; i < writers; i++)
        STATUS(reap(pids[i]), 0);
    return 0;
}
