// upgrade IMAGE: mounts a disk of an older format, and cuts the power at each write of that mount.
// What is left must mount again, with all the files, and then have today's format.
#include "fs/mount.h"
#include "tests/host/common/memdisk.h"
#include "tools/disk/check.h"
#include "tools/disk/hostfile.h"
#include "tools/disk/tree.h"
#include "user/tests/extra/ack.h"

#include <stdio.h>
#include <stdlib.h>

static uint32_t digest;

static void fail(const char *problem)
{
    fatal("%s", problem);
}

static void add_to_digest(const char *path, struct inode *inode)
{
    uint8_t *data = tree_read(inode);

    digest += digest_entry(path, inode->disk.links, data, data ? inode->disk.size : 0);
    free(data);
}

// Without changing the disk.
static uint32_t digest_of(struct medium *medium)
{
    const char *fault = tree_open(memdisk_on(medium, -1));

    digest = 0;
    if (fault || tree_walk(add_to_digest))
        fail(fault ? fault : tree_trouble);
    check_volume(fail);
    return digest;
}

static void mount(struct medium *medium, int writes_allowed)
{
    const char *fault = tree_open(memdisk_on(medium, writes_allowed));

    if (fault || (fault = mount_recover()))
        fail(fault);
}

int main(int argc, char **argv)
{
    uint32_t random_state = 1;
    int cuts = 0;
    size_t size;

    tool_name = "upgrade";
    if (argc != 2)
        fatal("usage: upgrade IMAGE");
    uint8_t *image = host_read(argv[1], INT32_MAX, &size);
    struct medium whole = medium_from(image, size);
    const uint32_t expected = digest_of(&whole), old_version = volume.super.version;

    mount(&whole, -1);
    for (const int writes = memdisk_writes; cuts < writes * LOSS_KINDS; cuts++) {
        struct medium live = medium_from(image, size);

        mount(&live, 1 + cuts / LOSS_KINDS);
        struct medium left = medium_after_cut(&live, cuts % LOSS_KINDS, &random_state);
        mount(&left, -1);
        if (digest_of(&left) != expected || volume.super.version != DISK_VERSION)
            fatal("a cut at write %d has changed the files, or stopped the upgrade",
                  1 + cuts / LOSS_KINDS);
        medium_free(&live);
        medium_free(&left);
    }
    printf("from format %u: %d cuts\n", old_version, cuts);
    medium_free(&whole);
    free(image);
    return 0;
}
