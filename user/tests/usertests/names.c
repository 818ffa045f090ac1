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

TEST(name_cut_to_14)
{
    put_file("fourteen_bytes_and_more", "same");
    CHECK(file_is("fourteen_bytes", "same"));
    CHECK(file_is("fourteen_bytes_or_other", "same"));
    FAILS(open("fourteen_byte", O_RDONLY), ENOENT);
}

TEST(dir_chdir)
{
    OK(mkdir("d"));
    put_file("d/f", "inside");
    EQUAL(reap(CHILD(OK(chdir("d")); CHECK(file_is("f", "inside")))), 0);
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
        EQUAL(reap(pids[id]), 0);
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
