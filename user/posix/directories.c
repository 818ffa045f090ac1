// Reading directories, and finding the path of the current one.
#include "layer.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

int baton_dir_read(int fd, struct direntry *entry);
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
    static const unsigned char types[] = {DT_UNKNOWN, DT_DIR, DT_REG, DT_CHR};
    struct direntry own;

    if (layer_result(baton_dir_read(dir->fd, &own)) <= 0)
        return NULL;
    dir->entry.d_ino = own.inode;
    dir->entry.d_type = own.type < COUNT_OF(types) ? types[own.type] : DT_UNKNOWN;
    memcpy(dir->entry.d_name, own.name, sizeof own.name);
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
        if (strlcat(up, "/..", sizeof up) >= sizeof up) {
            errno = ENAMETOOLONG;
            break;
        }
        if (!find_name(&parent, up, here.st_ino))
            break;
        if ((size_t)(start - path) <= strlen(parent.entry.d_name)) {
            errno = ENAMETOOLONG;
            break;
        }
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
