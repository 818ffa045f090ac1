// The user library.
#include "test.h"

#include <limits.h>

// Without format checking, which would object to some of these.
static void check_format(int line, const char *expected, const char *format, ...)
{
    char text[200];
    struct sink sink = {.buffer = text, .size = sizeof text - 1};
    va_list args;

    va_start(args, format);
    vformat(&sink, format, args);
    va_end(args);
    text[sink.used] = '\0';
    if (strcmp(text, expected) != 0)
        test_fail(__FILE__, line, "\"%s\" gave \"%s\"", format, text);
}
#define PRINTS(...) check_format(__LINE__, __VA_ARGS__)

TEST(lib_printf)
{
    const int fd = OK(open("f", O_CREATE | O_WRONLY));

    printf(fd, "%d %u %x %c %s %p|%5d|%-4s|%04x|%%|%q", INT32_MIN, -1, 255, 'c', "s", (void *)16,
           -7, "ab", 10);
    CHECK(file_is("f", "-2147483648 4294967295 ff c s 0x10|   -7|ab  |000a|%|%q"));
}

TEST(lib_printf_conversions)
{
    short count = 0;

    PRINTS("4 -1 255 +5  6 0xff 017 007|-9 1", "%zu %hd %hhu %+d % d %#x %#o %.3d|%jd %td",
           sizeof(int), 65535, -1, 5, 6, 255, 15, 7, -9LL, 1);
    PRINTS("3.14 1.000000e+10 0.0001 1.50000 0x1.8p+0 -INF 7", "%.2f %e %g %#g %a %F %d", 3.14159,
           1e10, 1e-4, 1.5, 1.5, -__builtin_inf(), 7);
    PRINTS("0.10000000000000000000136 1e+4000 3.6e-4951 0x1.8p+1 nan 7",
           "%.23Lf %Lg %.1Le %La %Lf %d", 0.1L, 1e4000L, __LDBL_DENORM_MIN__, 3.0L,
           __builtin_nanl(""), 7);
    PRINTS("\u20ac|  a\u00e9|a", "%lc|%5ls|%hn%.2ls", L'\u20ac', L"a\u00e9", &count, L"a\u00e9");
    EQUAL(count, 10);
}

TEST(lib_limits)
{
    CHECK(CHAR_BIT == 8 && CHAR_MIN == (char)0x80 && UCHAR_MAX == 255 && SHRT_MIN == -32768);
    CHECK(INT_MIN == ~INT_MAX && UINT_MAX == ~0u && LONG_MAX == ~0ul / 2 && USHRT_MAX == 65535);
    CHECK(LLONG_MIN == ~LLONG_MAX && LLONG_MAX == ~0ull / 2 && ULLONG_MAX == ~0ull);
}

// The values are volatile, or the compiler would work out the answers itself.
TEST(lib_builtins)
{
    for (int shift = 0; shift < 62; shift++) {
        const volatile int64_t bits = 3LL << shift;
        const volatile int word = 3 << shift % 30;

        CHECK(__builtin_popcountll(~bits) == 62 && __builtin_popcount(word) == 2);
        CHECK(__builtin_ctzll(bits) == shift && __builtin_clzll(bits) == 62 - shift);
        CHECK(__builtin_ffsll(bits) == shift + 1 && __builtin_ffsll(bits & 0) == 0);
        CHECK(__builtin_clrsbll(~bits) == 61 - shift && __builtin_clrsb(word) == 29 - shift % 30);
        CHECK(!__builtin_parityll(bits) && __builtin_parity(word ^ 1));
    }

    const volatile int power = -2;
    const volatile _Complex double z = __builtin_complex(3.0, 4.0);
    CHECK(__builtin_powi(2, power) == 0.25 && __builtin_powif(3, -power) == 9);
    CHECK(z * z == __builtin_complex(-7.0, 24.0) && z * z / z == z);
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

TEST(library_leaves_a_percent_in_prose)
{
    const char *volatile format = "100% done, 5% of% d";
    char text[32];

    format_into(text, sizeof text, format, 7);
    CHECK(strcmp(text, "100% done, 5% of 7") == 0);
}
