// exec as Unix has it: a file whose first line is "#!PROGRAM [ARGUMENT]" is given to that program.
#include "baton.h"

enum { FIRST_LINE_MAX = 256 };

// Baton's programs are in "/", and those of other systems expect to find them in these.
static const char *in_bin_or_root(const char *path)
{
    static const char *const folders[] = {"/bin/", "/usr/bin/"};

    for (size_t i = 0; i < COUNT_OF(folders); i++)
        if (strncmp(path, folders[i], strlen(folders[i])) == 0 &&
            pathinfo(path, &(struct fileinfo){0}) < 0)
            return &path[strlen(folders[i]) - 1];
    return path;
}

static char *skip_blanks(char *at)
{
    while (*at == ' ' || *at == '\t')
        at++;
    return at;
}

// Returns what follows the "#!", or NULL. A Windows editor may have saved the file.
static char *interpreter_line(const char *path, char line[FIRST_LINE_MAX + 1])
{
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    size_t length = 0;

    memset(line, 0, FIRST_LINE_MAX + 1);
    read(fd, line, FIRST_LINE_MAX);
    close(fd);
    if (strncmp(line, "\xef\xbb\xbf", 3) == 0)
        line += 3;
    while (line[length] && !strchr("\r\n", line[length]))
        length++;
    while (length > 0 && strchr(" \t", line[length - 1]))
        length--;
    line[length] = '\0';
    return strncmp(line, "#!", 2) == 0 && length > 2 ? skip_blanks(line + 2) : NULL;
}

int exec_script(char *interpreter, char *option, const char *path, char *const argv[],
                char *const environment[])
{
    int count = 0, used = 0;

    while (argv[count])
        count++;
    char *words[count + 4];
    words[used++] = interpreter;
    if (option)
        words[used++] = option;
    words[used++] = (char *)path;
    for (int i = 1; i < count; i++)
        words[used++] = argv[i];
    words[used] = NULL;
    exec_with(in_bin_or_root(interpreter), words, environment);
    return errno;
}

int exec_or_interpret(const char *path, char *const argv[], char *const environment[])
{
    exec_with(path = in_bin_or_root(path), argv, environment);
    const int error = errno;
    char line[FIRST_LINE_MAX + 1];
    char *interpreter = error == ENOEXEC ? interpreter_line(path, line) : NULL, *end = interpreter;

    if (!interpreter)
        return error;
    while (*end && !strchr(" \t", *end))
        end++;
    char *option = *end ? skip_blanks(end) : NULL; // all the rest is one argument
    *end = '\0';
    return exec_script(interpreter, option, path, argv, environment);
}
