// Directories and paths.
#include "user/lib/utility.h"

bool is_directory(const char *path)
{
    struct stat st;

    return stat(path, &st) == 0 && st.type == T_DIR;
}

struct path path_join(const char *dir, const char *name)
{
    const bool has_slash = !*dir || dir[strlen(dir) - 1] == '/';
    struct path path;

    format_into(path.text, sizeof path.text, "%s%s%s", dir, has_slash ? "" : "/", name);
    return path;
}

struct path destination(const char *source, const char *target)
{
    struct path name = path_join("", source);

    for (size_t end = strlen(name.text); end > 1 && name.text[end - 1] == '/'; end--)
        name.text[end - 1] = '\0';
    return is_directory(target) ? path_join(target, path_base(name.text)) : path_join("", target);
}

static int by_name(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

// The pointers are followed by the names, which take no more room than they do in the directory.
static struct listing *read_names(int fd, uint32_t size)
{
    const size_t most = size / sizeof(struct dirent);
    struct listing *listing = malloc(sizeof *listing + most * sizeof *listing->names + size);
    struct direntry entry;
    int found = 0;

    if (!listing)
        return NULL;
    listing->count = 0;
    char *text = (char *)&listing->names[most];
    while ((found = dir_read(fd, &entry)) > 0) {
        const size_t length = strlen(entry.name),
                     taken = DIVIDE_UP(length, DIRSIZ) * sizeof(struct dirent);

        if (taken > size) // the directory has grown since we began
            break;
        size -= taken;
        if (strcmp(entry.name, ".") != 0 && strcmp(entry.name, "..") != 0) {
            listing->names[listing->count++] = strcpy(text, entry.name);
            text += length + 1;
        }
    }
    if (found < 0) {
        free(listing);
        return NULL;
    }
    sort(listing->names, listing->count, sizeof *listing->names, by_name);
    return listing;
}

struct listing *list_directory(const char *path)
{
    const int fd = open(path_join(path, ".").text, O_RDONLY); // fails unless it is a directory
    struct listing *listing = NULL;
    struct stat st;

    if (fd < 0)
        return NULL;
    if (fstat(fd, &st) == 0)
        listing = read_names(fd, st.size);
    close(fd);
    return listing;
}

// Works from inside, because a tree can be deeper than a path can be long.
static int empty_directory(const char *path)
{
    struct listing *listing = list_directory(path);
    int status = 0;

    if (!listing || chdir(path) < 0)
        exit_with(complain(path));
    for (int i = 0; i < listing->count; i++) {
        const char *name = listing->names[i];
        if (unlink(name) < 0)
            status |= errno == ENOTEMPTY ? empty_directory(name) || unlink(name) : complain(name);
    }
    free(listing);
    if (chdir("..") < 0) // going on in the wrong directory would remove the wrong files
        exit_with(complain(path));
    return status;
}

int remove_tree(const char *path)
{
    if (unlink(path) == 0)
        return 0;
    const int pid = errno == ENOTEMPTY ? fork() : -1; // so that our own directory stays as it is

    if (pid == 0)
        exit_with(empty_directory(path));
    return (pid < 0 || waitpid(pid, NULL, 0) < 0 || unlink(path) < 0) && complain(path);
}
