// Directories, links and paths.
#include "test.h"

static struct stat stat_of(const char *path)
{
    struct stat st;

    OK(stat(path, &st));
    return st;
}

static const char *numbered(int number)
{
    static char name[DIRSIZ + 1];

    format_into(name, sizeof name, "n%d", number);
    return name;
}

TEST(name_links)
{
    put_file("a", "text");
    OK(link("a", "b"));
    EQUAL(stat_of("a").nlink, 2);
    EQUAL(stat_of("a").ino, stat_of("b").ino);
    FAILS(link("a", "b"), EEXIST);
    FAILS(link("missing", "c"), ENOENT);
    FAILS(link("a", "missing/c"), ENOENT);
    FAILS(link(".", "c"), EISDIR);
    OK(unlink("a"));
    CHECK(file_is("b", "text"));
    EQUAL(stat_of("b").nlink, 1);
}

TEST(name_paths)
{
    OK(mkdir("d"));
    OK(mkdir("d/e/"));
    put_file("d/e/f", "deep");
    CHECK(file_is("./d//e/../e/./f", "deep"));
    EQUAL(stat_of("/../..").ino, stat_of("/").ino);
    FAILS(open("d/e/f/g", O_CREATE), ENOTDIR);
    FAILS(open("d/e/f/", O_RDONLY), ENOTDIR);
    FAILS(open("d/new/", O_CREATE), ENOTDIR);
    FAILS(mkdir("d/x/y"), ENOENT);
    FAILS(mkdir("d"), EEXIST);
    FAILS(mkdir("/"), EEXIST);
}

// Each is the start of all the longer ones, and has bytes of every kind.
static const char *name_of_length(int length)
{
    static char name[LONGEST_NAME + 2];

    for (int i = 0; i < length; i++)
        name[i] = (char)(255 - i == '/' || i == 255 ? 'x' : 255 - i);
    name[length] = '\0';
    return name;
}

TEST(name_may_be_long)
{
    static const int lengths[] = {13, 14, 15, 28, 29, 252, 253, LONGEST_NAME};

    for (size_t i = 0; i < COUNT_OF(lengths); i++)
        put_file(name_of_length(lengths[i]), numbered(lengths[i]));
    OK(unlink(name_of_length(28)));
    OK(rename(name_of_length(15), "short"));
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        if (lengths[i] == 15 || lengths[i] == 28)
            FAILS(open(name_of_length(lengths[i]), O_RDONLY), ENOENT);
        else
            CHECK(file_is(name_of_length(lengths[i]), numbered(lengths[i])));
    }

    const char *too_long = name_of_length(LONGEST_NAME + 1);
    FAILS(open(too_long, O_RDONLY), ENAMETOOLONG);
    FAILS(open(too_long, O_CREATE), ENAMETOOLONG);
    FAILS(mkdir(path_join(too_long, "d").text), ENAMETOOLONG);
    FAILS(link("short", too_long), ENAMETOOLONG);
    FAILS(rename("short", too_long), ENAMETOOLONG);
    FAILS(unlink(too_long), ENAMETOOLONG);
}

TEST(name_of_four_long_parts)
{
    struct path path = {""};

    for (int depth = 0; depth < 4; depth++) {
        path = path_join(path.text, name_of_length(LONGEST_NAME));
        OK(mkdir(path.text));
    }
    OK(rename(path.text, "moved"));
    OK(rename("moved", path.text));
    CHECK(is_directory(path.text));
}

// Removing names leaves gaps of every size, which only the names that fit may fill.
TEST(dir_gaps_are_filled_with_care)
{
    enum { STEP = 7, COUNT = LONGEST_NAME / STEP };

    put_file("f", "");
    for (int i = 1; i <= COUNT; i++)
        OK(link("f", name_of_length(i * STEP)));
    const uint32_t size = stat_of(".").size;
    for (int i = 1; i <= COUNT; i += 2)
        OK(unlink(name_of_length(i * STEP)));
    for (int i = COUNT - 1; i >= 1; i -= 2)
        OK(link("f", name_of_length(i * STEP - 1)));
    EQUAL(stat_of(".").size, size);

    const struct listing *listing = list_directory(".");
    EQUAL(listing->count, 1 + COUNT);
    for (int i = 1; i <= COUNT; i++)
        CHECK(strcmp(listing->names[i], name_of_length(i * STEP - i % 2)) == 0);
}

TEST(dir_entries_have_types)
{
    static const char *const names[] = {".", "..", "a_file_with_a_long_name", "d", "device"};
    static const int types[] = {T_DIR, T_DIR, T_FILE, T_DIR, T_DEV};
    const int fd = OK(open(".", O_RDONLY));
    struct direntry entry;
    struct fileinfo info;

    put_file(names[2], "");
    OK(mkdir(names[3]));
    OK(mknod(names[4], 9, 9));
    FAILS(dir_read(fd, NULL), EFAULT);
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        EQUAL(dir_read(fd, &entry), 1);
        CHECK(strcmp(entry.name, names[i]) == 0);
        EQUAL(entry.type, types[i]);
        OK(pathinfo(names[i], &info));
        EQUAL(entry.inode, info.inode);
    }
    EQUAL(dir_read(fd, &entry), 0);
    FAILS(dir_read(OK(open(names[2], O_RDONLY)), &entry), ENOTDIR);
    FAILS(dir_read(-1, &entry), EBADF);
}

// Returns whether the file's time is the present, and puts it far in the past.
static bool was_changed(const char *path)
{
    struct fileinfo info;
    int64_t now;

    OK(pathinfo(path, &info));
    OK(date_read(&now));
    OK(set_changed(path, 1));
    if (info.changed != 1)
        BETWEEN(info.changed, now - 600, now);
    return info.changed != 1;
}

TEST(name_has_a_time_of_last_change)
{
    const int fd = OK(open("f", O_CREATE | O_RDWR));
    struct fileinfo info;

    CHECK(was_changed("f") && was_changed("."));
    for (int overwriting = 0; overwriting < 2; overwriting++) {
        OK(lseek(fd, 0, FROM_START));
        send_byte(fd, 'x');
        CHECK(was_changed("f"));
    }
    CHECK(file_is("f", "x") && !was_changed("f") && !was_changed("."));
    OK(rename("f", "g"));
    CHECK(!was_changed("g") && was_changed("."));
    OK(ftruncate(fd, 0));
    CHECK(was_changed("g"));
    OK(fileinfo(fd, &info));
    EQUAL(info.changed, 1);
}

TEST(dir_chdir)
{
    OK(mkdir("d"));
    put_file("d/f", "inside");
    STATUS(reap(CHILD(OK(chdir("d")); CHECK(file_is("f", "inside")))), 0);
    FAILS(open("f", O_RDONLY), ENOENT);
    FAILS(chdir("d/f"), ENOTDIR);
    FAILS(chdir("missing"), ENOENT);
}

TEST(dir_records)
{
    struct dirent records[5];

    put_file("gone", "");
    put_file("fourteen_bytes", "");
    OK(unlink("gone"));
    EQUAL(read(OK(open(".", O_RDONLY)), records, sizeof records), 4 * 16);
    CHECK(memcmp(records[0].name, ".\0\0\0\0\0\0\0\0\0\0\0\0", DIRSIZ) == 0);
    EQUAL(records[1].inum, stat_of("..").ino);
    EQUAL(records[2].inum, 0);
    CHECK(memcmp(records[3].name, "fourteen_bytes", DIRSIZ) == 0);
    FAILS(open(".", O_RDWR), EISDIR);
    FAILS(open(".", O_CREATE), EISDIR);
}

TEST(dir_unlink)
{
    OK(mkdir("d"));
    put_file("d/f", "");
    EQUAL(stat_of(".").nlink, 2);
    FAILS(unlink("d"), ENOTEMPTY);
    OK(unlink("d/f"));
    FAILS(unlink("d/."), EINVAL);
    FAILS(unlink("d/.."), EINVAL);
    FAILS(unlink("/"), EINVAL);
    OK(unlink("d"));
    FAILS(unlink("d"), ENOENT);
    EQUAL(stat_of(".").nlink, 1);
}

TEST(dir_removed_under_us)
{
    OK(mkdir("a"));
    OK(mkdir("a/b"));
    put_file("f", "");
    OK(chdir("a/b"));
    OK(unlink("../b"));
    OK(unlink("/test.tmp/a"));
    FAILS(open("x", O_CREATE), ENOENT);
    FAILS(mkdir("x"), ENOENT);
    FAILS(link("/test.tmp/f", "x"), ENOENT);
    FAILS(rename("/test.tmp/f", "x"), ENOENT);
    FAILS(chdir(".."), ENOENT);
    FAILS(open("../f", O_RDONLY), ENOENT);
    OK(chdir("/"));
}

TEST(dir_many_names)
{
    enum { COUNT = 600 }; // three blocks

    put_file("f", "");
    for (int i = 0; i < COUNT; i++)
        OK(link("f", numbered(i)));
    const uint32_t size = stat_of(".").size;
    OK(unlink(numbered(300)));
    put_file("again", "");
    EQUAL(stat_of(".").size, size); // the free slot was used
    EQUAL(stat_of(numbered(COUNT - 1)).nlink, COUNT);
}

TEST(dir_deeper_than_a_path)
{
    for (int depth = 0; depth < MAXPATH / DIRSIZ + 2; depth++) {
        OK(mkdir("fourteen_bytes"));
        OK(chdir("fourteen_bytes"));
    }
    OK(chdir("/test.tmp"));
    EQUAL(remove_tree("fourteen_bytes"), 0);
    FAILS(chdir("fourteen_bytes"), ENOENT);
}

TEST(dir_no_inodes_left)
{
    const int expected = disk_info().free_inodes;
    int made = 0;

    for (int fd; (fd = open(numbered(made), O_CREATE)) >= 0; made++)
        close(fd);
    EQUAL(errno, ENOSPC);
    EQUAL(made, expected);
    FAILS(mkdir("d"), ENOSPC);
    OK(unlink(numbered(0)));
    OK(mkdir("d"));
}

TEST(dir_racing_changes)
{
    int pids[4];

    for (int id = 0; id < 4; id++)
        pids[id] = CHILD(for (int i = 0; i < 25; i++) {
            mkdir("d");
            close(open("d/f", O_CREATE));
            rename(id % 2 ? "d" : "e", id % 2 ? "e" : "d/e");
            link("d/f", "g");
            unlink(i % 2 ? "d/f" : "g");
            unlink("d");
        });
    for (int id = 0; id < 4; id++)
        STATUS(reap(pids[id]), 0);
    EQUAL(stat_of(".").nlink, 1 + is_directory("d") + is_directory("e"));
}

TEST(rename_files)
{
    put_file("a", "first");
    put_file("b", "second");
    const int replaced = OK(open("b", O_RDONLY));

    OK(rename("a", "b"));
    FAILS(open("a", O_RDONLY), ENOENT);
    OK(rename("b", "b"));
    CHECK(file_is("b", "first"));
    EQUAL(stat_of("b").nlink, 1);
    EQUAL(receive_byte(replaced), 's');
    FAILS(rename("a", "c"), ENOENT);
}

TEST(rename_directories)
{
    OK(mkdir("a"));
    OK(mkdir("a/b"));
    OK(mkdir("c"));
    OK(mkdir("empty"));
    put_file("f", "");
    FAILS(rename("a", "a/b/x"), EINVAL);
    FAILS(rename("a/.", "x"), EINVAL);
    FAILS(rename("c", "a"), ENOTEMPTY);
    FAILS(rename("c", "f"), ENOTDIR);
    FAILS(rename("f", "c"), EISDIR);
    OK(rename("a/b", "c/b"));
    OK(rename("c", "empty"));
    EQUAL(stat_of("empty/b/..").ino, stat_of("empty").ino);
    CHECK(stat_of("a").nlink == 1 && stat_of("empty").nlink == 2 && stat_of(".").nlink == 3);
}
