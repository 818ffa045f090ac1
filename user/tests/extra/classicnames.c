// What a classic program sees of long names. It needs the files gradebook1.csv and
// gradebook1.csv.bak, in an otherwise empty directory.
#include "fcntl.h"
#include "fs.h"
#include "user.h"

static void show(const char *path)
{
    char text[16] = "(none)\n";
    const int fd = open(path, O_RDONLY);

    if (fd >= 0)
        text[read(fd, text, sizeof text - 1)] = '\0';
    printf(1, "%s", text);
}

int main(void)
{
    static char endless[400];
    struct dirent record;

    for (const int fd = open(".", O_RDONLY); read(fd, &record, sizeof record) == sizeof record;)
        if (record.inum)
            printf(1, "%.14s ", record.name);
    show("gradebook1.csv.bak");
    unlink("gradebook1.csv.bak");
    show("gradebook1.csv");
    if (fork() == 0) {
        write(open("fourteen_bytes_and_more", O_CREATE | O_WRONLY), "cut\n", 4);
        exit();
    }
    wait();
    show("fourteen_bytes");
    memset(endless, 'x', sizeof endless - 1);
    strcpy(endless, "fourteen_bytes")[DIRSIZ] = 'x';
    show(endless);
    show("fourteen_byte");
    exit();
}
