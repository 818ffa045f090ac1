// Paths.
#include "layer.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

int baton_link(const char *old, const char *new);
int baton_unlink(const char *path);
int baton_rename(const char *old, const char *new);
int baton_mkdir(const char *path);
int baton_chdir(const char *path);
int baton_ftruncate(int fd, int size);

void layer_provide_tmp(const char *path)
{
    if (path && (strcmp(path, "/tmp") == 0 || strncmp(path, "/tmp/", strlen("/tmp/")) == 0))
        baton_mkdir("/tmp");
}

int stat(const char *path, struct stat *st)
{
    const int fd = _open(path, O_RDONLY), result = fd < 0 ? -1 : _fstat(fd, st);

    if (fd >= 0)
        _close(fd);
    return result;
}
ALSO_FOR_NEWLIB(stat);

// There are no symbolic links.
int lstat(const char *path, struct stat *st)
{
    return _stat(path, st);
}

// There are no permissions, so whatever is there may be used in any way.
int access(const char *path, int mode)
{
    struct stat st;

    return mode & ~(R_OK | W_OK | X_OK) ? layer_fail(EINVAL) : _stat(path, &st);
}

int truncate(const char *path, off_t size)
{
    const int fd = _open(path, O_WRONLY),
              result = fd < 0 ? -1 : layer_result(baton_ftruncate(fd, size));

    if (fd >= 0)
        _close(fd);
    return result;
}

int link(const char *old, const char *new)
{
    const int result = layer_result(baton_link(old, new));

    return result < 0 && errno == EISDIR ? layer_fail(EPERM) : result;
}
ALSO_FOR_NEWLIB(link);

int rename(const char *old, const char *new)
{
    return layer_result(baton_rename(old, new));
}
ALSO_FOR_NEWLIB(rename);

// Baton's unlink takes a file or an empty directory, as this does.
int remove(const char *path)
{
    return layer_result(baton_unlink(path));
}

// tmpfile calls this, and newlib's would bring its own `remove` along.
int _remove_r(struct _reent *newlib, const char *path)
{
    return layer_result(baton_unlink(path));
}

int unlink(const char *path)
{
    struct stat st;

    return _stat(path, &st) == 0 && S_ISDIR(st.st_mode) ? layer_fail(EISDIR)
                                                        : layer_result(baton_unlink(path));
}
ALSO_FOR_NEWLIB(unlink);

int rmdir(const char *path)
{
    struct stat st;

    if (_stat(path, &st) < 0)
        return -1;
    return S_ISDIR(st.st_mode) ? layer_result(baton_unlink(path)) : layer_fail(ENOTDIR);
}

int mkdir(const char *path, mode_t mode)
{
    layer_provide_tmp(path);
    return layer_result(baton_mkdir(path));
}
ALSO_FOR_NEWLIB(mkdir);

int chdir(const char *path)
{
    layer_provide_tmp(path);
    return layer_result(baton_chdir(path));
}
