// Starting a command as the shell does.
#include "baton.h"

int shell_status(int status)
{
    return status >= STATUS_SIGNALLED ? 128 + status - STATUS_SIGNALLED : status;
}

static void try_as_script(const char *path, char *const argv[])
{
    const int fd = open(path, O_RDONLY);
    char magic[4] = "";
    struct stat st;

    const bool readable =
        fd >= 0 && fstat(fd, &st) == 0 && st.type == T_FILE && read(fd, magic, sizeof magic) >= 0;
    close(fd);
    if (readable && memcmp(magic, "\177ELF", sizeof magic) != 0)
        exec_script("/sh", NULL, path, argv, program_environment);
}

static const char *folders_to_search(void)
{
    for (char *const *text = program_environment; *text; text++)
        if (strncmp(*text, "PATH=", strlen("PATH=")) == 0)
            return *text + strlen("PATH=");
    return DEFAULT_PATH;
}

enum { NO_INTERPRETER = -1 }; // as an error

static int try_path(const char *path, char *const argv[])
{
    const int error = exec_or_interpret(path, argv, program_environment);

    return error == ENOENT && pathinfo(path, &(struct fileinfo){0}) == 0 ? NO_INTERPRETER : error;
}

// Returns the error that is most worth telling, and leaves in *found the path that gave it. A text
// file must not hide a program of the same name, so the search goes on.
static int search(char *const argv[], struct path *found)
{
    int error = ENOENT;

    for (const char *folder = folders_to_search(), *end = folder; end; folder = end + 1) {
        end = strchr(folder, ':');
        const int length = end ? end - folder : (int)strlen(folder);
        struct path path;

        format_into(path.text, sizeof path.text, "%.*s", length, folder);
        path = path_join(strcmp(path.text, ".") == 0 ? "" : path.text, argv[0]);
        const int next = try_path(path.text, argv);
        if (next != ENOENT && next != ENOTDIR && (error == ENOENT || next != ENOEXEC)) {
            error = next;
            *found = path;
        }
    }
    return error;
}

void run_program(char *const argv[])
{
    const bool bare = *argv[0] && !strchr(argv[0], '/');
    struct path found;
    const int error = bare ? search(argv, &found) : try_path(argv[0], argv);

    if (error == ENOEXEC)
        try_as_script(bare ? found.text : argv[0], argv);
    if (error == NO_INTERPRETER)
        die(127, "%s: its #! line names a program that is not here; Baton's shell is /bin/sh",
            argv[0]);
    if (error == ENOENT)
        die(127, "%s: command not found", argv[0]);
    die(126, "%s: %s", argv[0], error_text(error));
}
