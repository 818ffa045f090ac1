// echo [-n] [WORD...]: prints the words, and a newline unless -n is given.
#include "baton.h"

int main(int argc, char **argv)
{
    const bool newline = argc < 2 || strcmp(argv[1], "-n") != 0;
    const char *separator = "";

    for (int i = newline ? 1 : 2; i < argc; i++, separator = " ")
        outputf("%s%s", separator, argv[i]);
    output("\n", newline);
    return 0;
}
