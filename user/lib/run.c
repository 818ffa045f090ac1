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
        exec("/sh", (char *[]){"sh", (char *)path, NULL});
}

void run_program(char *const argv[])
{
    const char *name = argv[0];
    const struct path in_root = path_join("/", name);

    exec(name, argv);
    int error = errno;
    if (*name && !strchr(name, '/')) {
        exec(in_root.text, argv);
        if (errno != ENOENT && (error == ENOENT || errno != ENOEXEC)) {
            error = errno;
            name = in_root.text;
        }
    }
    if (error == ENOEXEC)
        try_as_script(name, argv);
    if (error == ENOENT)
        die(127, "%s: command not found", argv[0]);
    die(126, "%s: %s", argv[0], error_text(error));
}
