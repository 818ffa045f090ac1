// pwd: prints the current directory. Only inode numbers are remembered, so it climbs to the root,
// and looks for each directory's name in its parent.
#include "baton.h"

static uint32_t inode_of(const char *path)
{
    struct stat st;

    if (stat(path, &st) < 0)
        exit_with(complain("the current directory"));
    return st.ino;
}

// Prints nothing for the root.
static void print_path(void)
{
    const uint32_t own = inode_of(".");
    struct direntry entry;

    if (own == inode_of("..") || chdir("..") < 0)
        return;
    const int fd = open(".", O_RDONLY);
    do
        if (dir_read(fd, &entry) <= 0)
            die(1, "the current directory has been moved or removed");
    while (entry.inode != own);
    close(fd);
    print_path();
    outputf("/%s", entry.name);
}

int main(void)
{
    const bool at_root = inode_of(".") == inode_of("/");

    print_path();
    outputf("%s\n", at_root ? "/" : "");
    return 0;
}
