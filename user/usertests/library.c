// The user library.
#include "test.h"

TEST(lib_printf)
{
    const int fd = OK(open("f", O_CREATE | O_WRONLY));

    printf(fd, "%d %u %x %c %s %p|%5d|%-4s|%04x|%%|%q", INT32_MIN, -1, 255, 'c', "s", (void *)16,
           -7, "ab", 10);
    CHECK(file_is("f", "-2147483648 4294967295 ff c s 0x10|   -7|ab  |000a|%|%q"));
}

TEST(lib_gets)
{
    char line[5];

    put_file("f", "ab\nlonger\nz");
    OK(dup2(OK(open("f", O_RDONLY)), 0));
    CHECK(strcmp(gets(line, sizeof line), "ab\n") == 0);
    CHECK(strcmp(gets(line, sizeof line), "long") == 0);
    CHECK(strcmp(gets(line, sizeof line), "er\n") == 0);
    CHECK(strcmp(gets(line, sizeof line), "z") == 0);
    CHECK(strcmp(gets(line, sizeof line), "") == 0);
}

TEST(lib_strings)
{
    char text[8];

    CHECK(atoi("42x") == 42 && atoi("-7") == -7 && atoi("x") == 0);
    CHECK(strcmp("a", "b") < 0 && strcmp("\xe9", "z") > 0 && strcmp("ab", "a") > 0);
    CHECK(strchr(strcpy(text, "abcdef"), 'c') == &text[2] && !strchr(text, 'z'));
    CHECK(strcmp((char *)memmove(text + 1, text, 5) - 1, "aabcde") == 0);
    CHECK(strcmp(memmove(text, text + 2, 5), "bcde") == 0);
}
