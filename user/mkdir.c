// mkdir [-p] DIRECTORY...: -p makes missing parents too, and accepts one that exists.
#include "baton.h"

static int make(const char *path)
{
    return !(has_flag('p') && is_directory(path)) && mkdir(path) < 0 && complain(path);
}

static int make_with_parents(char *path)
{
    for (char *at = path; *at; at++) {
        if (*at == '/' && at > path) {
            *at = '\0';
            if (make(path))
                return 1;
            *at = '/';
        }
    }
    return make(path);
}

int main(int argc, char **argv)
{
    int status = 0;

    take_flags(&argv, "p", "[-p] DIRECTORY...");
    if (!*argv)
        usage("[-p] DIRECTORY...");
    for (; *argv; argv++)
        status |= has_flag('p') ? make_with_parents(*argv) : make(*argv);
    return status;
}
