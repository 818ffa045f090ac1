// crash IMAGE LOG SEED SAMPLES: replays what QEMU's blklogwrites recorded of
// user/tests/extra/crashload on IMAGE, cuts the power at every point, and recovers with the
// kernel's code.
//
// Once the write of a writer's ack k has been issued, its step k has returned. So its tree must
// then be exactly as it was after step k, or after step k + 1.
#include "fs/mount.h"
#include "tests/host/common/memdisk.h"
#include "tools/disk/check.h"
#include "tools/disk/hostfile.h"
#include "tools/disk/tree.h"
#include "user/tests/extra/ack.h"

#include <stdio.h>
#include <stdlib.h>

enum { SECTOR = 512, IS_FLUSH = 1, STEPS_MAX = 4096 };

struct log_entry {
    uint64_t sector, sectors, flags;
};

static struct writer {
    uint32_t promised[STEPS_MAX], found; // digests
    int acked;
} writers[WRITERS_MAX];

static uint32_t random_state;
static int states, interrupted_recoveries, shared_commits;
static uint64_t entry_number;

static void add_to_digest(const char *path, struct inode *inode)
{
    if (strncmp(path, "/w", 2) != 0 || path[2] < '0' || path[2] >= '0' + WRITERS_MAX ||
        path[3] != '/')
        return;
    uint8_t *data = tree_read(inode);
    writers[path[2] - '0'].found += digest_entry(
        path, inode->disk.links, data, data && inode->disk.type == T_FILE ? inode->disk.size : 0);
    free(data);
}

static void fail(const char *problem)
{
    fatal("after log entry %d: %s", (int)entry_number, problem);
}

static void recover(struct medium *medium, int writes_allowed)
{
    const char *fault = tree_open(memdisk_on(medium, writes_allowed));

    if (fault || (fault = mount_recover()))
        fail(fault);
}

// Returns a digest of all that it found.
static uint32_t recover_and_check(struct medium *medium)
{
    uint32_t all = 0;

    recover(medium, -1);
    if (check_volume(fail).orphans)
        fail("an unlinked file was not freed");
    if (tree_walk(add_to_digest))
        fail(tree_trouble);
    for (struct writer *w = writers; w < &writers[WRITERS_MAX]; w++) {
        if (w->acked >= 0 && w->found != w->promised[w->acked] &&
            w->found != w->promised[w->acked + 1])
            fail("the files are not as they were promised to be");
        all += w->found;
        w->found = 0;
    }
    states++;
    return all;
}

static void try_cut(const struct medium *live, enum loss loss)
{
    struct medium cut = medium_after_cut(live, loss, &random_state);
    struct medium again = medium_from(cut.written, cut.size);

    const uint32_t first_digest = recover_and_check(&cut);
    if (memdisk_writes > 0) { // recover once more, but lose power partway through that too
        recover(&again, 1 + random_next(&random_state) % memdisk_writes);
        medium_free(&cut);
        cut = medium_after_cut(&again, random_next(&random_state) % LOSS_KINDS, &random_state);
        if (recover_and_check(&cut) != first_digest)
            fail("an interrupted recovery changed the outcome");
        interrupted_recoveries++;
    }
    medium_free(&cut);
    medium_free(&again);
}

// Returns how many of them are new.
static int note_acks(const uint8_t *data, size_t size)
{
    int news = 0;

    for (size_t at = 0; at < size; at += SECTOR) {
        const struct ack *ack = (const void *)&data[at];
        if (memcmp(ack->magic, ACK_MAGIC, sizeof ACK_MAGIC) == 0 && ack->step < STEPS_MAX - 1) {
            struct writer *w = &writers[ack->writer % WRITERS_MAX];
            w->promised[ack->step] = ack->digest;
            news += (int)ack->step > w->acked;
            w->acked = MAX(w->acked, (int)ack->step);
        }
    }
    return news;
}

int main(int argc, char **argv)
{
    size_t image_size, log_size;

    tool_name = "crash";
    if (argc != 5)
        fatal("usage: crash IMAGE LOG SEED SAMPLES");
    uint8_t *image = host_read(argv[1], INT32_MAX, &image_size);
    uint8_t *log = host_read(argv[2], INT32_MAX, &log_size);
    struct medium live = medium_from(image, image_size);
    const uint64_t entries = ((const uint64_t *)log)[2]; // after a magic number and a version
    const int samples = (int)strtol(argv[4], NULL, 10);

    random_state = strtol(argv[3], NULL, 10);
    note_acks(log, log_size / SECTOR * SECTOR);
    int steps = 0;
    for (struct writer *w = writers; w < &writers[WRITERS_MAX]; w++) {
        steps += w->acked;
        w->acked = -1;
    }
    for (const uint8_t *at = &log[SECTOR]; entry_number < entries; entry_number++) {
        const struct log_entry *entry = (const void *)at;
        const size_t size = entry->sectors * SECTOR;

        memcpy(&live.written[entry->sector * SECTOR], at + SECTOR, size);
        shared_commits += note_acks(at + SECTOR, size) > 1;
        at += SECTOR + size;
        if (entry->flags & IS_FLUSH)
            memcpy(live.flushed, live.written, live.size);
        try_cut(&live, LOSE_NOTHING);
        for (int i = 0; i < samples && size > 0; i++)
            try_cut(&live, 1 + (entry_number + i) % (LOSS_KINDS - 1));
    }
    printf("%d steps, %d log entries, %d crash states, %d of them during recovery, %d shared "
           "commits\n",
           steps, (int)entries, states, interrupted_recoveries, shared_commits);
    medium_free(&live);
    free(image);
    free(log);
    return 0;
}
