// Reading directories, and finding the path of the current one.
#include "layer.h"

#define dirent baton_dirent
#include "abi/dirent.h"
#undef dirent

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

int baton_read(int fd, void *to, int n);
int baton_lseek(int fd, int distance, int whence);

struct __directory {
    int fd;
    struct dirent entry;
};

DIR *opendir(const char *path)
{
    DIR *dir = malloc(sizeof *dir);

    if (dir && (dir->fd = _open(path, O_RDONLY | O_DIRECTORY)) < 0) {
        free(dir);
        return NULL;
    }
    return dir;
}

static struct dirent *next_entry(DIR *dir)
{
    struct baton_dirent record;

    do
        if (layer_result(baton_read(dir->fd, &record, sizeof record)) != sizeof record)
            return NULL;
    while (!record.inum);
    dir->entry = (struct dirent){.d_ino = record.inum};
    memcpy(dir->entry.d_name, record.name, DIRSIZ);
    return &dir->entry;
}

struct dirent *readdir(DIR *dir)
{
    return next_entry(dir);
}

void rewinddir(DIR *dir)
{
    baton_lseek(dir->fd, 0, FROM_START);
}

int dirfd(DIR *dir)
{
    return dir->fd;
}

int closedir(DIR *dir)
{
    const int result = _close(dir->fd);

    free(dir);
    return result;
}

// Leaves in dir->entry the name that an inode has in the directory at `path`.
static bool find_name(DIR *dir, const char *path, ino_t inode)
{
    const struct dirent *entry;

    if ((dir->fd = _open(path, O_RDONLY)) < 0)
        return false;
    while ((entry = next_entry(dir)) && entry->d_ino != inode)
        continue;
    _close(dir->fd);
    return entry || layer_fail(ENOENT) == 0;
}

// Only inode numbers are remembered, so this climbs to the root, and writes the path backwards from
// the end of `path`. Returns where it starts, or NULL.
static char *trace_path(char path[MAXPATH])
{
    char up[MAXPATH] = ".", *start = &path[MAXPATH - 1];
    struct stat here, root;
    DIR parent;

    *start = '\0';
    if (_stat("/", &root) < 0)
        return NULL;
    while (_stat(up, &here) == 0) {
        if (here.st_ino == root.st_ino) {
            if (!*start)
                *--start = '/';
            return start;
        }
        if (strlcat(up, "/..", sizeof up) >= sizeof up || start - path <= DIRSIZ + 1) {
            errno = ENAMETOOLONG;
            break;
        }
        if (!find_name(&parent, up, here.st_ino))
            break;
        start -= strlen(parent.entry.d_name);
        memcpy(start, parent.entry.d_name, strlen(parent.entry.d_name));
        *--start = '/';
    }
    return NULL;
}

char *getcwd(char *to, size_t size)
{
    char room[MAXPATH];
    const char *path = trace_path(room);

    if (!path)
        return NULL;
    if ((to || size) && strlen(path) >= size) {
        errno = size ? ERANGE : EINVAL;
        return NULL;
    }
    if (!to)
        to = malloc(MAX(size, strlen(path) + 1));
    return to ? memcpy(to, path, strlen(path) + 1) : NULL;
}
