// mkfs [-b BLOCKS] [-i INODES] [-l LOG_BLOCKS] [-s SALT] [-r NAME]... IMAGE [FILE...]
//
// Puts host files and folders in a disk's root directory. If the image is missing it is made, to
// the given sizes. If it exists, only the files that differ are replaced, and all others are kept,
// but for those that -r names. With a SALT, the same files always make the same image.
//
// A file is written with no name and then named in one transaction, all through the log. So if
// mkfs is killed, each name has its old file or its new one.
#include "fs/dir.h"
#include "fs/log.h"
#include "fs/mount.h"
#include "fs/names.h"
#include "fs/txn.h"
#include "lib/string.h"
#include "lib/text.h"
#include "tools/disk/hostfile.h"
#include "tools/disk/tree.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { START_OF_2020 = 1577836800 }; // when a seeded run begins

static int blocks = 8192, inodes = 2048, log_blocks = LOG_MAX_BLOCKS, salt = -1;
static const char *image;

struct source {
    const char *path, *name;
    uint8_t *data;
    size_t size;
    struct source *contents; // of a folder, which has no data
    int count;
};

static void require(int result, const char *what)
{
    if (result < 0)
        fatal("%s: %s: %s", image, what, *tree_trouble ? tree_trouble : error_text(-result));
}

static void put_block(const struct disk *disk, uint32_t block, const void *data, size_t size)
{
    uint8_t whole[BLOCK_SIZE] = {0};

    memcpy(whole, data, size);
    disk->write(block, (void *[]){whole}, 1, false);
}

static const struct disk *format(void)
{
    const struct superblock super = superblock_for(blocks, inodes, log_blocks, salt);
    const struct log_head head = {1, log_head_checksum(salt, 1)};
    uint8_t map[BLOCK_SIZE] = {0};
    struct inode root;

    if (super.data_start >= super.blocks)
        fatal("%d blocks leave no room for data after the log and the inodes", blocks);
    const struct disk *disk = image_create(image, blocks);
    for (uint32_t block = 0; block < super.data_start; block++)
        map[block / 8] |= 1 << block % 8;
    put_block(disk, 0, &super, sizeof super);
    put_block(disk, LOG_HEAD_BLOCK, &head, sizeof head);
    put_block(disk, super.bitmap_start, map, sizeof map);

    tree_open(disk);
    inode_alloc(T_DIR, &root);
    root.disk.links = 1;
    dir_set(&root, DOT_OFFSET, ".", ROOT_INODE);
    require(txn_end(dir_set(&root, DOT_DOT_OFFSET, "..", ROOT_INODE)), "/");
    return disk;
}

static bool is_up_to_date(struct inode *old, const struct source *source)
{
    if (old->disk.type != T_FILE || old->disk.size != source->size)
        return false;
    uint8_t *data = tree_read(old);
    const bool same = data && memcmp(data, source->data, source->size) == 0;
    free(data);
    return same;
}

// Each program in the root has a second name in /bin.
static void link_in_bin(const struct source *source)
{
    char path[MAXPATH];

    snprintf(path, sizeof path, "bin/%s", source->name);
    if (source->size >= 4 && memcmp(source->data, "\177ELF", 4) == 0)
        txn_end(name_link(ROOT_INODE, source->name, path)); // as with the fixtures, it may fail
}

static void unlink_from_bin(uint32_t dir, const char *name, const struct inode *file)
{
    char path[MAXPATH];
    struct inode second;

    snprintf(path, sizeof path, "bin/%s", name);
    if (dir == ROOT_INODE && txn_end(name_lookup(dir, path, &second)) == 0 &&
        second.number == file->number)
        require(txn_end(name_unlink(dir, path)), path);
}

static int install(uint32_t dir, const struct source *source)
{
    struct inode file;
    int result = txn_end(name_lookup(dir, source->name, &file));

    if (result == 0 && is_up_to_date(&file, source))
        return 0;
    if (result == 0)
        unlink_from_bin(dir, source->name, &file);
    if ((result = inode_alloc(T_FILE, &file)) == 0)
        inode_store(&file);
    if ((result = txn_end(result)))
        return result;

    for (size_t done = 0; done < source->size && result >= 0; done += result)
        result = txn_end(inode_write(&file, done, &source->data[done],
                                     MIN(source->size - done, INODE_WRITE_MAX), copy_plain));
    if (result >= 0)
        result = txn_end(name_install(dir, source->name, &file));
    if (result < 0)
        txn_end(inode_free(file.number));
    return result;
}

// What every disk has. A name that is taken stays as it is, and a full disk goes without.
static void add_fixtures(void)
{
    static const struct {
        const char *path;
        uint16_t type, minor;
        const char *text;
    } fixtures[] = {
        {"console", .type = T_DEV},
        {"bin", .type = T_DIR},
        {"tmp", .type = T_DIR},
        {"dev", .type = T_DIR},
        {"dev/null", T_DEV, .minor = NULL_MINOR},
        {"dev/zero", T_DEV, .minor = ZERO_MINOR},
        {"dev/urandom", T_DEV, .minor = RANDOM_MINOR},
        {"dev/tty", .type = T_DEV},
        {"dev/shm", .type = T_DIR},
        {"etc", .type = T_DIR},
        {"etc/passwd", T_FILE, .text = "root:x:0:0:root:/:/bin/sh\n"},
        {"etc/group", T_FILE, .text = "root:x:0:\n"},
    };

    for (size_t i = 0; i < COUNT_OF(fixtures); i++) {
        struct inode made;
        const char *text = fixtures[i].text;
        int err = name_create(ROOT_INODE, fixtures[i].path, fixtures[i].type, &made);

        if (!err && fixtures[i].type == T_DEV) {
            made.disk.major = CONSOLE_MAJOR;
            made.disk.minor = fixtures[i].minor;
            inode_store(&made);
        }
        if (!err && text)
            err = inode_write(&made, 0, text, strlen(text), copy_plain);
        txn_end(err);
    }
}

static void remove_file(uint32_t dir, const char *name)
{
    struct inode old;

    if (txn_end(name_lookup(dir, name, &old)) != 0 || old.disk.type != T_FILE)
        return;
    unlink_from_bin(dir, name, &old);
    require(txn_end(name_unlink(dir, name)), name);
}

// A full disk must still boot, so that its owner can make room: an old program will do.
static void put_file(uint32_t dir, const struct source *source)
{
    struct inode old;
    const int result = install(dir, source);

    if (result == -ENOSPC && txn_end(name_lookup(dir, source->name, &old)) != 0)
        fatal("%s: too large: no room for its %zu bytes on %s", source->path, source->size, image);
    if (result == -ENOSPC || result == -EISDIR)
        fprintf(stderr, "mkfs: warning: %s%s was not refreshed: %s\n", dir == ROOT_INODE ? "/" : "",
                dir == ROOT_INODE ? source->name : source->path, error_text(-result));
    else
        require(result, source->name);
}

static uint32_t make_folder(uint32_t dir, const struct source *source)
{
    struct inode folder;

    remove_file(dir, source->name);
    if (txn_end(name_lookup(dir, source->name, &folder)) != 0)
        require(txn_end(name_create(dir, source->name, T_DIR, &folder)), source->path);
    return folder.number;
}

// It frees them too.
static void put_all(uint32_t dir, struct source *sources, int count)
{
    for (struct source *source = sources; source < &sources[count]; source++) {
        if (source->contents)
            put_all(make_folder(dir, source), source->contents, source->count);
        else
            put_file(dir, source);
        if (dir == ROOT_INODE)
            link_in_bin(source);
        free(source->data);
    }
    free(sources);
}

static struct source *read_sources(char *const paths[], int count, bool in_root)
{
    struct source *sources = allocate(count * sizeof *sources);

    for (int i = 0; i < count; i++) {
        struct source *new = &sources[i];
        char **inside = host_list(paths[i], &new->count);

        new->name = path_base(new->path = paths[i]);
        if (inside)
            new->contents = read_sources(inside, new->count, false);
        else
            new->data = host_read(new->path, FILE_MAX_BYTES, &new->size);
        free(inside);
        if (in_root && strcmp(new->name, "console") == 0)
            fatal("%s would collide with the console device", new->path);
        for (const struct source *other = sources; other < new; other++)
            if (strcmp(other->name, new->name) == 0)
                fatal("%s and %s collide: both would be %s", other->path, new->path, new->name);
    }
    return sources;
}

static void read_option(const char *option, const char *value)
{
    const struct {
        const char *name;
        int *value, least, most;
    } options[] = {
        {"-b", &blocks, 1, DISK_MAX_BLOCKS},
        {"-i", &inodes, ROOT_INODE + 1, DISK_MAX_INODES},
        {"-l", &log_blocks, LOG_MIN_BLOCKS, LOG_MAX_BLOCKS},
        {"-s", &salt, 0, INT32_MAX},
    };

    for (size_t i = 0; i < COUNT_OF(options); i++) {
        int *number = options[i].value;
        if (strcmp(option, options[i].name) != 0)
            continue;
        if (!text_to_int(value, number) || *number < options[i].least || *number > options[i].most)
            fatal("%s takes a number from %d to %d", option, options[i].least, options[i].most);
        return;
    }
    fatal("unknown option %s", option);
}

// A disk cannot be resized, and whoever asks must not be left to think that it was.
static void refuse_other_sizes(char *const options[])
{
    const struct superblock asked = superblock_for(blocks, inodes, log_blocks, salt);

    for (; *options != image; options += 2)
        if ((strcmp(*options, "-b") == 0 && asked.blocks != volume.super.blocks) ||
            (strcmp(*options, "-i") == 0 && asked.inodes != volume.super.inodes))
            fatal(
                "%s exists, with %u blocks and %u inodes, and cannot be resized; name a new image",
                image, volume.super.blocks, volume.super.inodes);
}

int main(int argc, char **argv)
{
    int at = 1;

    tool_name = "mkfs";
    for (; at + 1 < argc && argv[at][0] == '-'; at += 2)
        if (strcmp(argv[at], "-r") != 0)
            read_option(argv[at], argv[at + 1]);
    if (at == argc || argv[at][0] == '-')
        fatal("usage: mkfs [-b BLOCKS] [-i INODES] [-l LOG_BLOCKS] [-s SALT] [-r NAME]... "
              "IMAGE [FILE...]");
    image = argv[at++];
    tree_time = salt < 0 ? time(NULL) : START_OF_2020;
    if (salt < 0)
        salt = (int)(tree_time ^ clock() << 16);

    struct source *sources = read_sources(&argv[at], argc - at, true);
    const bool fresh = !host_exists(image);
    const char *fault = tree_open(fresh ? format() : image_open(image, true));
    if (!fault)
        refuse_other_sizes(&argv[1]);
    if (fault || (fault = mount_recover()))
        fatal("%s: %s. It was left as it is: move it away, or choose another DISK", image, fault);

    add_fixtures();
    for (int i = 1; argv[i] != image; i += 2)
        if (strcmp(argv[i], "-r") == 0)
            remove_file(ROOT_INODE, argv[i + 1]);
    put_all(ROOT_INODE, sources, argc - at);
    txn_checkpoint();
    if (fresh)
        image_publish(image);
    return 0;
}
