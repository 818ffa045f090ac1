// powercut SCENARIO: runs fs/log.c on a disk in memory, and records what it writes. Then it cuts
// the power at each point of that record, and mounts what is left. The blocks must be as they were
// after the last commit that returned, or after the one that was under way.
//
// It knows nothing of what the log's own blocks hold, so any format will do.
#include "abi/errors.h"
#include "fs/log.h"
#include "fs/mount.h"
#include "fs/txn.h"
#include "lib/hash.h"
#include "lib/string.h"
#include "tools/disk/hostfile.h"
#include "tools/disk/tree.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { SECTOR = 512, SECTORS = BLOCK_SIZE / SECTOR, SALT = 7, EVENTS_MAX = 4096 };
enum { FIRST_HOME = LOG_START + LOG_MIN_BLOCKS, HOMES = 40, BLOCKS = FIRST_HOME + HOMES };

struct image {
    uint8_t block[BLOCKS][BLOCK_SIZE];
};

// Which commit wrote each block outside the log.
struct contents {
    int commit[HOMES];
};

// The write of one block or, with no data, a return from a commit.
struct event {
    uint32_t block;
    uint8_t *data;
    bool ends_command, flushes;
    int commit;                         // the one that has returned
    struct contents promised, intended; // what a power cut here may leave
};

struct record {
    struct event *events;
    int count;
};

struct scenario {
    const char *name;
    const int *sizes; // of the commits after each mount, ending with 0
    int cuts;         // one after another
    bool reorders;    // the disk may lose any write since its last flush
};

static const struct scenario *scenario;
static struct image live;
static struct record *recording; // NULL while nothing may be written
static struct contents promised, intended;
static int commits; // so far
static int writes_to_failure = -1;
static uint32_t random_state;
static int reads_to_failure = -1;

// Each cut that led here: the events since the mount, and how many sectors of each were lost.
static struct cut {
    const struct event *mount, *last;
    uint8_t lost[EVENTS_MAX];
} story[2];
static int depth, states;

static const char *kind_of_block(uint32_t block)
{
    return block == LOG_HEAD_BLOCK ? "the log's head" : block < FIRST_HOME ? "the log" : "home";
}

// The last few things that your log did before a cut, one command a line.
static void tell(const struct cut *cut)
{
    enum { LINES = 10 };
    const struct event *from = cut->last;

    for (int lines = 1; from > cut->mount && (lines += from[-1].ends_command) <= LINES;)
        from--;
    printf(from > cut->mount ? "    ...\n" : "    the disk is mounted\n");
    for (const struct event *first = from, *event = from; event <= cut->last; event++) {
        if (!event->ends_command && event < cut->last)
            continue;
        if (event->data)
            printf("    %s blocks %u to %u (%s)%s",
                   event->ends_command ? "a write of" : "part of a write, of", first->block,
                   event->block, kind_of_block(first->block), event->flushes ? ", with flush" : "");
        else if (event->commit)
            printf("    commit %d returns", event->commit);
        else
            printf("    a flush");
        for (; first <= event; first++)
            if (cut->lost[first - cut->mount])
                printf("\n        LOST: %d of the %d sectors of block %u",
                       cut->lost[first - cut->mount], SECTORS, first->block);
        printf("\n");
    }
    printf("    THE POWER FAILS\n");
}

static PRINTF_LIKE(1) _Noreturn void fail(const char *format, ...)
{
    va_list args;

    printf("powercut: ");
    va_start(args, format);
    vprintf(format, args);
    va_end(args);
    printf("\n");
    for (int i = 0; i < depth; i++) {
        printf(i ? "  and then:\n" : "  This is what led to it:\n");
        tell(&story[i]);
    }
    if (depth > 0)
        printf("  Look at what is on the disk at that moment, and at what log_open makes of it.\n");
    exit(1);
}

// ---- Blocks that say, in each sector, whose they are

struct label {
    int home, commit;
};

static void fill(uint8_t *block, int home, int commit)
{
    static uint32_t noise[BLOCK_SIZE], seed;

    for (size_t i = 0; i < COUNT_OF(noise) && !noise[COUNT_OF(noise) - 1]; i++)
        noise[i] = random_next(&seed);
    for (int i = 0; i < SECTORS; i++) {
        uint32_t place = (commit * HOMES + home) * SECTORS + i;
        memcpy(&block[i * SECTOR], &noise[random_next(&place) % (BLOCK_SIZE - SECTOR)], SECTOR);
        memcpy(&block[i * SECTOR], &(struct label){home, commit}, sizeof(struct label));
    }
}

// The commit that wrote all of this for that home, or -1.
static int author_of(const void *block, int home)
{
    uint8_t expected[BLOCK_SIZE];
    struct label label;

    memcpy(&label, block, sizeof label);
    if (label.commit < 0 || label.commit > commits)
        return -1;
    fill(expected, home, label.commit);
    return memcmp(block, expected, BLOCK_SIZE) == 0 ? label.commit : -1;
}

// ---- The disk

static struct event *note_event(void)
{
    if (recording->count == EVENTS_MAX)
        fail("the log has written over %d blocks, for a few commits", EVENTS_MAX);
    struct event *event = &recording->events[recording->count++];
    *event = (struct event){.ends_command = true, .promised = promised, .intended = intended};
    return event;
}

static void check_command(uint32_t first, uint32_t count)
{
    if (count > DISK_RUN_MAX || first > BLOCKS - count)
        fail("a command for %u blocks from %u, on a disk of %d that moves %d at most", count, first,
             BLOCKS, DISK_RUN_MAX);
}

static int disk_read(uint32_t first, void *const buffers[], uint32_t count)
{
    check_command(first, count);
    if (first > 0 && first < FIRST_HOME && reads_to_failure >= 0 && reads_to_failure-- == 0)
        return -EIO;
    for (uint32_t i = 0; i < count; i++)
        memcpy(buffers[i], live.block[first + i], BLOCK_SIZE);
    return 0;
}

static int disk_write(uint32_t first, void *const buffers[], uint32_t count, bool flush)
{
    check_command(first, count);
    if (!recording)
        fail("block %u was written by log_open, which must only read", first);
    if (writes_to_failure >= 0 && writes_to_failure-- == 0)
        return -EIO;
    for (uint32_t i = 0, block = first; i < count; i++, block++) {
        if (block == 0 || (block >= FIRST_HOME && author_of(buffers[i], block - FIRST_HOME) < 0))
            fail("block %u, outside the log, was overwritten with what no commit meant for it",
                 block);
        struct event *event = note_event();
        event->block = block;
        event->data = memcpy(allocate(BLOCK_SIZE), buffers[i], BLOCK_SIZE);
        event->ends_command = i == count - 1;
        event->flushes = flush && event->ends_command;
        memcpy(live.block[block], buffers[i], BLOCK_SIZE);
    }
    if (count == 0)
        note_event()->flushes = flush;
    return 0;
}

static const struct disk disk = {.blocks = BLOCKS, .read = disk_read, .write = disk_write};

static void format(void)
{
    const struct superblock super = superblock_for(BLOCKS, INODES_PER_BLOCK, LOG_MIN_BLOCKS, SALT);
    const struct log_head head = {1, log_head_checksum(SALT, 1)};

    memset(&live, 0, sizeof live);
    memcpy(live.block[0], &super, sizeof super);
    memcpy(live.block[LOG_HEAD_BLOCK], &head, sizeof head);
    for (int home = 0; home < HOMES; home++)
        fill(live.block[FIRST_HOME + home], home, 0);
    promised = intended = (struct contents){0};
}

// ---- Using the log

// What a reader of the file system would see.
static struct contents read_all(void)
{
    struct contents found;

    for (int home = 0; home < HOMES; home++)
        if ((found.commit[home] = author_of(block_read(FIRST_HOME + home), home)) < 0)
            fail("block %d is torn, or is another's: no commit wrote that", FIRST_HOME + home);
    txn_end(0);
    return found;
}

// The first block in which they differ, or HOMES.
static int difference(const struct contents *a, const struct contents *b)
{
    int home = 0;

    while (home < HOMES && a->commit[home] == b->commit[home])
        home++;
    return home;
}

static void check_contents(const char *when)
{
    const struct contents found = read_all();
    const int changed = difference(&found, &promised), missing = difference(&found, &intended);

    if (changed < HOMES && missing < HOMES) {
        if (found.commit[changed] == intended.commit[changed])
            fail("%s, half of commit %d is there: block %d has it, and block %d has not", when,
                 found.commit[changed], FIRST_HOME + changed, FIRST_HOME + missing);
        fail("%s, block %d is as commit %d left it (0 is the new disk), but commit %d had changed "
             "it "
             "and returned",
             when, FIRST_HOME + changed, found.commit[changed], promised.commit[changed]);
    }
    promised = intended = found;
}

// All change the first block, as most real ones change the bitmap. Returns whether it worked.
static bool commit(int size)
{
    static const int strides[] = {1, 2, HOMES - 2};
    const int start = (int)(random_next(&random_state) % HOMES), stride = strides[++commits % 3];

    for (int i = 0; i < size; i++) {
        const int home = i == size / 2 ? 0 : 1 + (start + i * stride) % (HOMES - 1);
        fill(block_replace(FIRST_HOME + home), home, intended.commit[home] = commits);
    }
    if (txn_end(0) == 0)
        promised = intended;
    note_event()->commit = commits;
    if (volume_is_read_only())
        return false;
    check_contents("with no power cut since the mount");
    return true;
}

// Mounts `live`, recovers, and makes the commits, recording all that.
static void run(struct record *record, const int *sizes)
{
    static struct event events[COUNT_OF(story) + 1][EVENTS_MAX];

    recording = NULL;
    const char *fault = tree_open(&disk);
    if (fault)
        fail("the disk cannot be mounted: %s", fault);
    check_contents("after log_open");

    const bool may_fail = writes_to_failure >= 0;
    *(recording = record) = (struct record){events[depth], 0};
    txn_checkpoint();
    if (!volume_is_read_only())
        check_contents("after log_open and log_checkpoint");
    while (!volume_is_read_only() && *sizes && commit(*sizes))
        sizes++;
    if (volume_is_read_only() && !(may_fail && writes_to_failure < 0))
        fail("the disk works, but %s", tree_trouble);
    recording = NULL;
    states++;
}

static void forget(struct record *record)
{
    for (int i = 0; i < record->count; i++)
        free(record->events[i].data);
}

// ---- Cutting the power

enum loss { NONE, ALL, FIRST, LAST, ANY_ONE, ALL_BUT_LAST, ONE_SECTOR, HALF_THE_SECTORS, LOSSES };

static void run_and_cut(void);

// Whether a sector of the `index`th of `count` unflushed blocks is lost. `chosen` is a random one.
static bool is_lost(enum loss loss, int index, int count, int sector, uint32_t chosen)
{
    const bool is_chosen = index == (int)(chosen / SECTORS % count), is_last = index == count - 1;

    return loss == ALL || (loss == FIRST && index == 0) || (loss == LAST && is_last) ||
           (loss == ANY_ONE && is_chosen) || (loss == ALL_BUT_LAST && !is_last) ||
           (loss == ONE_SECTOR && is_chosen && sector == (int)(chosen % SECTORS)) ||
           (loss == HALF_THE_SECTORS && random_next(&random_state) % 2);
}

// `flushed` is the disk at the last flush, and the events since are from `first` to `last`.
static void cut(const struct image *flushed, const struct record *record, const struct event *first,
                const struct event *last)
{
    int count = 0;

    for (const struct event *event = first; event <= last; event++)
        count += event->data != NULL;
    for (enum loss loss = NONE; loss < (scenario->reorders && count ? LOSSES : ALL); loss++) {
        const uint32_t chosen = random_next(&random_state);
        struct cut *told = &story[depth];
        int index = 0;

        if (count == 1 && loss > ALL && loss < ONE_SECTOR)
            continue; // these come to the same as NONE or ALL
        live = *flushed;
        *told = (struct cut){record->events, last, {0}};
        for (const struct event *event = first; event <= last; index += event++->data != NULL) {
            for (int sector = 0, at = 0; event->data && sector < SECTORS; sector++, at += SECTOR) {
                if (is_lost(loss, index, count, sector, chosen))
                    told->lost[event - record->events]++;
                else
                    memcpy(&live.block[event->block][at], &event->data[at], SECTOR);
            }
        }
        depth++;
        promised = last->promised;
        intended = last->intended;
        run_and_cut();
        depth--;
    }
}

enum moments { EVERYWHERE, AT_FLUSHES, AT_RETURNS };

// Replays a record on the disk that it began with, and cuts the power at those moments.
static void cut_at(struct image *flushed, const struct record *record, enum moments moments)
{
    const struct event *unflushed = record->events;

    for (int i = 0; i < record->count; i++) {
        const struct event *event = &record->events[i];

        if ((moments == EVERYWHERE && (event->ends_command || !scenario->reorders)) ||
            (moments == AT_FLUSHES && event->flushes) || (moments == AT_RETURNS && event->commit))
            cut(flushed, record, unflushed, event);
        for (; event->flushes && unflushed <= event; unflushed++)
            if (unflushed->data)
                memcpy(flushed->block[unflushed->block], unflushed->data, BLOCK_SIZE);
    }
}

static void run_and_cut(void)
{
    static struct image starts[COUNT_OF(story)];
    const bool cutting = depth < scenario->cuts;
    struct record record;

    if (cutting)
        starts[depth] = live;
    run(&record, cutting ? scenario->sizes : (int[]){0});
    if (cutting)
        cut_at(&starts[depth], &record, EVERYWHERE);
    forget(&record);
}

// ---- The scenarios that need more than that

// A full commit comes with each amount of room left in the log, and the power goes at each flush.
static void fill_to_the_brim(void)
{
    static struct image start;
    struct record record;

    for (int size = 1; size <= COMMIT_MAX_BLOCKS; size++) {
        start = live;
        run(&record, (int[]){COMMIT_MAX_BLOCKS / 2, size, COMMIT_MAX_BLOCKS, 0});
        cut_at(&start, &record, AT_FLUSHES);
        forget(&record);
    }
}

// Each command fails in turn, and the power goes when each commit has returned.
static void fail_each_write(void)
{
    static struct image start;
    struct record record;

    for (int nth = 0, reached = true; reached; nth++) {
        format();
        start = live;
        writes_to_failure = nth;
        run(&record, scenario->sizes);
        reached = writes_to_failure < 0;
        writes_to_failure = -1;
        cut_at(&start, &record, AT_RETURNS);
        forget(&record);
    }
}

// Each read of the log fails in turn, during recovery. The mount may be refused, but must not go on
// without a commit that had returned.
static void fail_each_read(void)
{
    struct record record;

    run(&record, scenario->sizes);
    for (int nth = 0, reached = true; reached; nth++, states++) {
        reads_to_failure = nth;
        const char *fault = tree_open(&disk);
        reached = reads_to_failure < 0;
        reads_to_failure = -1;
        if (fault && !reached)
            fail("the disk works, but cannot be mounted: %s", fault);
        if (!fault)
            check_contents(reached
                               ? "a read of the log failed, and log_open reported no error; then"
                               : "after log_open");
    }
    forget(&record);
}

int main(int argc, char **argv)
{
    const int *const few = (int[]){3, 1, 5, 2, 0};
    const struct {
        struct scenario scenario;
        void (*run)(void);
    } all[] = {
        {{"in-order", few, 1, false}, run_and_cut},
        {{"any-order", few, 1, true}, run_and_cut},
        {{"full", few, 0, false}, fill_to_the_brim},
        {{"reuse", (int[]){2, 2, 3, 31, 8, 2, 2, 31, 8, 2, 0}, 1, true}, run_and_cut},
        {{"recovery", (int[]){2, 2, 0}, 2, true}, run_and_cut},
        {{"errors", (int[]){3, 2, 31, 2, 0}, 1, true}, fail_each_write},
        {{"read-errors", few, 0, false}, fail_each_read},
    };

    tool_name = "powercut";
    for (size_t i = 0; i < COUNT_OF(all); i++) {
        if (argc == 2 && strcmp(argv[1], all[i].scenario.name) == 0) {
            scenario = &all[i].scenario;
            format();
            all[i].run();
            printf("%d mounts: all is as was promised\n", states);
            return 0;
        }
    }
    fatal("usage: powercut in-order|any-order|full|reuse|recovery|errors|read-errors");
}
