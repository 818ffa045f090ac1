// Reading directories, and finding the path of one. The kernel remembers only inode numbers, so a
// path is found by searching the tree for the number.
#include "layer.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>

// Gives one entry a call. musl's struct dirent is Linux's.
long linux_getdents(int fd, struct dirent *to, size_t size)
{
    static const uint8_t types[] = {[T_DIR] = DT_DIR, [T_FILE] = DT_REG, [T_DEV] = DT_CHR};
    struct direntry entry;
    const long found = size < sizeof *to ? -EINVAL : BATON(dir_read, fd, &entry);

    if (found <= 0)
        return found;
    *to = (struct dirent){.d_ino = entry.inode,
                          .d_off = BATON(lseek, fd, 0, FROM_CURRENT),
                          .d_reclen = sizeof *to,
                          .d_type = entry.type < COUNT_OF(types) ? types[entry.type] : DT_UNKNOWN};
    memcpy(to->d_name, entry.name, sizeof entry.name);
    return sizeof *to;
}

// Reads the next entry from *offset that is the one wanted, or a directory to search. It keeps no
// descriptor open, since a deep search would use them all.
static long next_candidate(const char *path, long *offset, uint32_t wanted, struct direntry *entry)
{
    const long fd = BATON(open, path, O_RDONLY);
    long found = fd < 0 ? fd : BATON(lseek, fd, *offset, FROM_START);

    while (found >= 0 && (found = BATON(dir_read, fd, entry)) > 0)
        if (strcmp(entry->name, ".") != 0 && strcmp(entry->name, "..") != 0 &&
            (entry->inode == wanted || entry->type == T_DIR))
            break;
    *offset = BATON(lseek, fd, 0, FROM_CURRENT);
    BATON(close, fd);
    return found;
}

// Searches beneath `path`, which ends with a '/'. If it returns 0, `path` is the inode's.
static long search(char path[MAXPATH], uint32_t wanted)
{
    const size_t length = strlen(path);
    struct direntry entry;
    long offset = 0, found;

    while ((found = next_candidate(path, &offset, wanted, &entry)) > 0) {
        const bool fits = strlcat(path, entry.name, MAXPATH) < MAXPATH;
        if (fits && entry.inode == wanted)
            return 0;
        if (fits && strlcat(path, "/", MAXPATH) < MAXPATH && search(path, wanted) == 0)
            return 0;
        path[length] = '\0';
    }
    return found ? found : -ENOENT;
}

long path_of(int fd, char path[MAXPATH])
{
    struct fileinfo own, root;
    long err = fd == AT_FDCWD ? BATON(pathinfo, ".", &own) : BATON(fileinfo, fd, &own);

    if (err || (err = BATON(pathinfo, "/", &root)))
        return err == -EINVAL ? -ENOTDIR : err;
    strlcpy(path, "/", MAXPATH);
    return own.inode == root.inode ? 0 : search(path, own.inode);
}

long resolve(int fd, const char **path, char room[MAXPATH])
{
    if (fd == AT_FDCWD || **path == '/')
        return 0;
    const long err = **path ? path_of(fd, room) : -ENOENT;
    if (err)
        return err;
    strlcat(room, "/", MAXPATH);
    const bool fits = strlcat(room, *path, MAXPATH) < MAXPATH;
    *path = room;
    return fits ? 0 : -ENAMETOOLONG;
}

long linux_chdir(const char *path)
{
    return BATON(chdir, path);
}

long linux_fchdir(int fd)
{
    char path[MAXPATH];
    const long err = fd < 0 ? -EBADF : path_of(fd, path);

    return err ? err : linux_chdir(path);
}

long linux_getcwd(char *to, size_t size)
{
    char path[MAXPATH];
    const long err = path_of(AT_FDCWD, path);

    if (err || strlen(path) >= size)
        return err ? err : -ERANGE;
    return (long)strlcpy(to, path, size) + 1;
}
