// Tests for the symbolic link lab. They call by number, so that they build before the calls exist.
#include "labtest.h"

enum { SYMLINK = 42, READLINK = 43, LOOP = 40, LINKS_FOLLOWED = 16 };

static int make_link(const char *text, const char *path)
{
    return new_call(__FILE__, __LINE__, SYMLINK, (uint32_t)text, (uint32_t)path, 0);
}

static int read_link(const char *path, char *text, int size)
{
    return new_call(__FILE__, __LINE__, READLINK, (uint32_t)path, (uint32_t)text, size);
}

static bool link_is(const char *path, const char *text)
{
    char found[MAXPATH + 1] = "";

    return read_link(path, found, MAXPATH) == (int)strlen(text) && strcmp(found, text) == 0;
}

// A path of that length which means what `name` does.
static const char *padded(const char *name, size_t length)
{
    static char path[MAXPATH + 1];

    memset(path, '/', length);
    path[0] = '.';
    strcpy(&path[length - strlen(name)], name);
    return path;
}

TEST(keeps_its_text)
{
    OK(make_link("no/such/name_of_over_14_bytes//", "a"));
    CHECK(link_is("a", "no/such/name_of_over_14_bytes//"));
    OK(make_link(padded("x", MAXPATH - 1), "b"));
    CHECK(link_is("b", padded("x", MAXPATH - 1)));
}

TEST(readlink_stays_in_its_buffer)
{
    char text[] = "########";

    OK(make_link("abcde", "a"));
    EQUAL(read_link("a", text, 3), 3);
    CHECK(strcmp(text, "abc#####") == 0);
    EQUAL(read_link("a", text, 8), 5);
    CHECK(strcmp(text, "abcde###") == 0);
    EQUAL(read_link("a", text, 0), 0);

    // A page that must be fetched cannot be written from inside a transaction.
    put_file("file", "#####");
    char *mapped =
        mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_PRIVATE, OK(open("file", O_RDONLY)), 0);
    EQUAL(read_link("a", mapped, INT32_MAX), 5);
    CHECK(strcmp(mapped, "abcde") == 0);
}

TEST(refuses_bad_arguments)
{
    char text[8], *const kernel = (char *)0x80100000;

    put_file("file", "data");
    OK(make_link("nowhere", "a"));
    FAILS(make_link("x", "file"), EEXIST);
    FAILS(make_link("x", "a"), EEXIST);
    FAILS(link("file", "a"), EEXIST);
    FAILS(mkdir("a"), EEXIST);
    FAILS(make_link("x", "no/a"), ENOENT);
    FAILS(make_link("", "b"), ENOENT);
    FAILS(make_link(padded("x", MAXPATH), "b"), ENAMETOOLONG);
    FAILS(make_link(kernel, "b"), EFAULT);
    FAILS(read_link("b", text, sizeof text), ENOENT);
    FAILS(read_link("file", text, sizeof text), EINVAL);
    FAILS(read_link("a", text, -1), EINVAL);
    FAILS(read_link("a", kernel, sizeof text), EFAULT);
    FAILS(read_link(kernel, text, sizeof text), EFAULT);
    FAILS(make_link("x", kernel), EFAULT);
    FAILS(read_link("", text, sizeof text), ENOENT);
    FAILS(read_link("file/a", text, sizeof text), ENOTDIR);
    FAILS(make_link("x", "a/b"), ENOENT);
}

TEST(open_follows)
{
    OK(make_link("file", "a"));
    FAILS(open("a", O_RDONLY), ENOENT);
    put_file("file", "old");
    CHECK(file_is("a", "old"));
    EQUAL(write(OK(open("a", O_CREATE | O_TRUNC | O_WRONLY)), "newer", 5), 5);
    CHECK(file_is("file", "newer") && link_is("a", "file"));
    FAILS(open("a/", O_RDONLY), ENOTDIR);
    OK(unlink("file"));
    FAILS(open("a", O_RDONLY), ENOENT);
}

TEST(chdir_exec_and_link_follow)
{
    struct stat st;

    OK(mkdir("dir"));
    put_file("dir/file", "inside");
    OK(make_link("/false", "program"));
    STATUS(reap(CHILD(exec("program", (char *[]){"program", NULL}); exit_with(99))), 1);
    OK(make_link("dir/file", "a"));
    OK(link("a", "hard"));
    OK(stat("dir/file", &st));
    EQUAL(st.nlink, 2);
    OK(make_link("dir", "b"));
    OK(chdir("b"));
    CHECK(file_is("file", "inside"));
}

TEST(starts_from_its_own_directory)
{
    OK(mkdir("dir"));
    put_file("file", "outer");
    put_file("dir/file", "inner");
    OK(make_link("file", "dir/near"));
    OK(make_link("../file", "dir/far"));
    OK(make_link("/", "dir/root"));
    CHECK(file_is("dir/near", "inner"));
    CHECK(file_is("dir/far", "outer"));
    OK(open("dir/root/symlinktest", O_RDONLY));
}

TEST(followed_within_a_path)
{
    OK(mkdir("dir"));
    OK(mkdir("dir/deep"));
    OK(make_link("dir/deep/", "a"));
    put_file("a/file", "deep");
    CHECK(file_is("dir/deep/file", "deep"));
    OK(mkdir("a/../made"));
    OK(make_link("x", "a/../made/b"));
    CHECK(link_is("dir/made/b", "x") && link_is("a/../made/b", "x"));
    OK(rename("a/file", "a/moved"));
    OK(unlink("a/moved"));
    FAILS(open("dir/deep/moved", O_RDONLY), ENOENT);
}

TEST(unlink_and_rename_take_the_link)
{
    put_file("file", "data");
    put_file("other", "other");
    OK(make_link("file", "a"));
    OK(rename("a", "b"));
    CHECK(link_is("b", "file"));
    OK(rename("other", "b"));
    CHECK(file_is("b", "other"));
    OK(make_link("file", "c"));
    OK(unlink("c"));
    FAILS(open("c", O_RDONLY), ENOENT);
    CHECK(file_is("file", "data"));
}

TEST(loops_are_refused)
{
    OK(make_link("self", "self"));
    OK(make_link("pong", "ping"));
    OK(make_link("ping", "pong"));
    OK(make_link("grows/x", "grows"));
    FAILS(open("self", O_RDONLY), LOOP);
    FAILS(open("ping", O_CREATE | O_RDWR), LOOP);
    FAILS(mkdir("ping/dir"), LOOP);
    FAILS(chdir("grows"), LOOP);
    OK(unlink("self"));
}

// "b" leads to "a", "c" to "b", and so on. With a tail, each has more to look up after the last.
static void check_chain(const char *tail)
{
    char text[8] = "a", name[] = "b";

    strcpy(&text[1], tail);
    OK(mkdir("a"));
    for (int links = 1; links <= LINKS_FOLLOWED; links++, text[0]++, name[0]++) {
        OK(make_link(text, name));
        if (open(name, O_RDONLY) < 0)
            test_fail(__FILE__, __LINE__, "a chain of %d links: %s", links, error_text(errno));
    }
    OK(make_link(text, name));
    FAILS(open(name, O_RDONLY), LOOP);
}

TEST(chain_of_sixteen)
{
    check_chain("");
}

TEST(chain_within_paths)
{
    check_chain("/.");
}

TEST(links_side_by_side_count_too)
{
    char path[MAXPATH] = "";

    OK(make_link(".", "h"));
    for (int i = 0; i < LINKS_FOLLOWED; i++)
        strcpy(&path[2 * i], "h/");
    OK(open(path, O_RDONLY));
    strcpy(&path[2 * LINKS_FOLLOWED], "h");
    FAILS(open(path, O_RDONLY), LOOP);
}

TEST(long_text_in_a_long_path)
{
    char path[MAXPATH];

    OK(mkdir("dir"));
    put_file("dir/file", "data");
    OK(make_link(padded("dir", MAXPATH - 1), "a"));
    OK(open("a", O_RDONLY));
    strcpy(path, "a/");
    strcpy(&path[2], padded("file", MAXPATH - 3));
    if (open(path, O_RDONLY) < 0)
        EQUAL(errno, ENAMETOOLONG);
    else
        CHECK(file_is(path, "data"));
}

// The text, a slash and the rest of the path just fit; and then they are a byte too long.
TEST(long_by_one_byte)
{
    OK(mkdir("dir"));
    put_file("dir/f", "data");
    OK(make_link(padded("dir", MAXPATH - sizeof "/f"), "fits"));
    OK(make_link(padded("dir", MAXPATH - sizeof "/f" + 1), "over"));
    CHECK(file_is("fits/f", "data"));
    if (open("over/f", O_RDONLY) < 0)
        EQUAL(errno, ENAMETOOLONG);
    else
        CHECK(file_is("over/f", "data"));
}

static void *follow_often(void *name)
{
    char path[] = "?/link", target[] = "../?.file";

    path[0] = target[3] = *(char *)name;
    OK(setaffinity(0, *path == 'a' ? 1 : 2)); // readers on two CPUs have no lock in common
    for (int i = 0; i < 4; i++)
        CHECK(file_is(path, name) && link_is(path, target));
    return NULL;
}

// Lookups run side by side, so they can share no buffer.
TEST(followed_by_two_threads)
{
    OK(mkdir("a"));
    OK(mkdir("b"));
    put_file("a.file", "a");
    put_file("b.file", "b");
    OK(make_link("../a.file", "a/link"));
    OK(make_link("../b.file", "b/link"));
    const int thread = OK(thread_create(follow_often, "a"));
    follow_often("b");
    OK(thread_join(thread, NULL));
}

// One process makes and removes a link, while another must see all of it or none.
TEST(appears_whole)
{
    put_file("file", "data");
    OK(make_link("file", "a"));
    const int maker = CHILD(for (int i = 0; i < 6; i++) {
        OK(unlink("a"));
        OK(make_link("file", "a"));
    } put_file("done", ""));

    for (struct stat st; stat("done", &st) < 0 && strcmp(info_of(maker).state, "zombie") != 0;) {
        char text[8];
        const int length = read_link("a", text, sizeof text);

        if (length < 0 ? errno != ENOENT : length != 4)
            test_fail(__FILE__, __LINE__, "readlink gave %d of a link that was being made", length);
        yield();
    }
    STATUS(reap(maker), 0);
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}
