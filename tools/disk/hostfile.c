// Files and disk images on the host, through POSIX alone.
#include "tools/disk/hostfile.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// The host's directory record has the same name as Baton's.
#define dirent host_dirent
#include <dirent.h>
#undef dirent

const char *tool_name = "baton";

static int image = -1;
static char *draft; // the name of an image that is not yet complete

void fatal(const char *format, ...)
{
    va_list args;

    fflush(stdout);
    fprintf(stderr, "%s: ", tool_name);
    va_start(args, format);
    vfprintf(stderr, format, args);
    va_end(args);
    fprintf(stderr, "\n");
    if (draft)
        unlink(draft);
    exit(1);
}

static _Noreturn void fail_on(const char *path)
{
    fatal("%s: %s", path, strerror(errno));
}

void *allocate(size_t bytes)
{
    void *memory = calloc(1, bytes + 1);

    if (!memory)
        fatal("out of memory");
    return memory;
}

bool host_exists(const char *path)
{
    struct stat st;

    return lstat(path, &st) == 0;
}

static int is_inside(const struct host_dirent *entry)
{
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

char **host_list(const char *path, int *count)
{
    struct host_dirent **entries;
    struct stat st;

    if (stat(path, &st) < 0 || !S_ISDIR(st.st_mode))
        return NULL;
    if ((*count = scandir(path, &entries, is_inside, alphasort)) < 0)
        fail_on(path);
    char **paths = allocate(*count * sizeof *paths);
    for (int i = 0; i < *count; i++) {
        const size_t size = strlen(path) + strlen(entries[i]->d_name) + 2;
        snprintf(paths[i] = allocate(size), size, "%s/%s", path, entries[i]->d_name);
        free(entries[i]);
    }
    free(entries);
    return paths;
}

static int open_regular(const char *path, int flags, off_t *size)
{
    const int fd = open(path, flags | O_NONBLOCK); // a FIFO must not make us wait
    struct stat st;

    if (fd < 0 || fstat(fd, &st) < 0)
        fail_on(path);
    if (!S_ISREG(st.st_mode))
        fatal("%s: not a regular file", path);
    *size = st.st_size;
    return fd;
}

uint8_t *host_read(const char *path, size_t limit, size_t *size)
{
    off_t length;
    FILE *file = fdopen(open_regular(path, O_RDONLY, &length), "rb");

    if (length > (off_t)limit)
        fatal("%s: too large: it has %lld bytes, and the limit is %zu", path, (long long)length,
              limit);
    uint8_t *data = allocate(*size = length);
    if (!file || fread(data, 1, *size, file) != *size)
        fail_on(path);
    fclose(file);
    return data;
}

void host_write(const char *path, const void *data, size_t size)
{
    struct stat target, open_image;

    if (stat(path, &target) == 0 && fstat(image, &open_image) == 0 &&
        target.st_dev == open_image.st_dev && target.st_ino == open_image.st_ino)
        fatal("%s is the disk image itself; give the copy another name", path);
    FILE *file = strcmp(path, "-") == 0 ? stdout : fopen(path, "wb");

    if (!file || fwrite(data, 1, size, file) != size || fclose(file) != 0)
        fail_on(path);
}

static int image_read(uint32_t first, void *const buffers[], uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        if (pread(image, buffers[i], BLOCK_SIZE, (off_t)(first + i) * BLOCK_SIZE) != BLOCK_SIZE)
            fatal("cannot read the image: %s", strerror(errno));
    return 0;
}

// Writes reach the host's cache in order, which is enough to survive the tool being killed.
static int image_write(uint32_t first, void *const buffers[], uint32_t count, bool flush)
{
    for (uint32_t i = 0; i < count; i++)
        if (pwrite(image, buffers[i], BLOCK_SIZE, (off_t)(first + i) * BLOCK_SIZE) != BLOCK_SIZE)
            fatal("cannot write the image: %s", strerror(errno));
    return 0;
}

static struct disk disk = {.read = image_read, .write = image_write};

const struct disk *image_open(const char *path, bool writable)
{
    // QEMU locks some bytes of each image that it uses, so a lock on all of them finds it.
    struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    off_t size;

    image = open_regular(path, writable ? O_RDWR : O_RDONLY, &size);
    const int result = fcntl(image, writable ? F_SETLK : F_GETLK, &lock);
    if (result < 0 ? errno == EAGAIN || errno == EACCES : !writable && lock.l_type != F_UNLCK)
        fatal("%s is in use by a running QEMU; quit that, or choose another DISK", path);
    disk.blocks = MIN(size / BLOCK_SIZE, INT32_MAX);
    return &disk;
}

const struct disk *image_create(const char *path, uint32_t blocks)
{
    const size_t size = strlen(path) + 32;

    snprintf(draft = allocate(size), size, "%s.new%ld", path, (long)getpid());
    if ((image = open(draft, O_RDWR | O_CREAT | O_TRUNC, 0666)) < 0 ||
        ftruncate(image, (off_t)blocks * BLOCK_SIZE) < 0)
        fail_on(path);
    disk.blocks = blocks;
    return &disk;
}

void image_publish(const char *path)
{
    if (rename(draft, path) < 0)
        fail_on(path);
    free(draft);
    draft = NULL;
}
