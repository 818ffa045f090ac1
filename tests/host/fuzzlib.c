// fuzzlib SEED ROUNDS: compares lib/ with the host's C library, on random arguments.
#include "lib/divide.h"
#include "lib/format.h"
#include "lib/hash.h"
#include "lib/text.h"
#include "tools/disk/hostfile.h"

// The rest of the formatter, which the host tools do without.
#include "user/lib/conversions.c" // NOLINT(*suspicious-include)
#include "user/lib/floats.c"      // NOLINT(*suspicious-include)

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE(condition) ((condition) ? (void)0 : fatal("line %d: %s", __LINE__, #condition))
#define SIGN(n) (((n) > 0) - ((n) < 0))

void *baton_memmove(void *to, const void *from, size_t n);
void *baton_memset(void *to, int byte, size_t n);
int baton_memcmp(const void *a, const void *b, size_t n);
int baton_strncmp(const char *a, const char *b, size_t n);
size_t baton_strlen(const char *text);
char *baton_strchr(const char *text, int c);

static uint32_t random_state;

static uint32_t below(uint32_t limit)
{
    return random_next(&random_state) % limit;
}

static uint64_t some_number(void)
{
    const uint64_t high = random_next(&random_state);
    const uint64_t bits = high << 32 | random_next(&random_state);

    return below(2) ? bits >> below(64) : -(bits >> below(64));
}

static void some_text(char *text, size_t size, const char *alphabet)
{
    const size_t length = below(size);

    for (size_t i = 0; i < length; i++)
        text[i] = alphabet[below(strlen(alphabet))];
    text[length] = '\0';
}

static void try_memory(void)
{
    uint8_t ours[700], theirs[sizeof ours];
    const size_t n = below(400), to = below(sizeof ours - n), from = below(sizeof ours - n);

    for (size_t i = 0; i < sizeof ours; i++)
        ours[i] = theirs[i] = below(256);
    baton_memmove(&ours[to], &ours[from], n);
    memmove(&theirs[to], &theirs[from], n);
    baton_memset(&ours[from], (int)to, n / 2);
    memset(&theirs[from], (int)to, n / 2);
    REQUIRE(memcmp(ours, theirs, sizeof ours) == 0);
    REQUIRE(SIGN(baton_memcmp(ours, &ours[to], n)) == SIGN(memcmp(ours, &ours[to], n)));
    theirs[below(sizeof theirs)] ^= below(256); // alike for a long way, or altogether
    REQUIRE(SIGN(baton_memcmp(&ours[to], &theirs[to], n)) ==
            SIGN(memcmp(&ours[to], &theirs[to], n)));
}

static void try_strings(void)
{
    char a[14] = "", b[14] = "", *end;
    const size_t n = below(sizeof a);
    int value;

    some_text(a, sizeof a, "aa\xe9");
    some_text(b, sizeof b, "aa\xe9");
    REQUIRE(SIGN(baton_strncmp(a, b, n)) == SIGN(strncmp(a, b, n)));
    REQUIRE(baton_strlen(a) == strlen(a) && baton_strchr(a, 0xe9) == strchr(a, 0xe9));

    some_text(a, sizeof a, "00123456789012478-x");
    const long long expected = strtoll(a, &end, 10);
    const bool valid = end != a && !*end && expected >= INT32_MIN && expected <= INT32_MAX;
    REQUIRE(text_to_int(a, &value) == valid && (!valid || value == expected));
}

// Makes "%", flags, perhaps a width, perhaps a precision, the conversion, and then a "%d" to show
// that the right number of arguments was taken.
static void some_format(char *format, const char *flags, const char *length, char conversion)
{
    *format++ = '%';
    some_text(format, 4, flags);
    format += strlen(format);
    if (below(2))
        format += sprintf(format, "%u", 1 + below(25));
    if (below(2) && conversion != 'c')
        format += sprintf(format, ".%.0u", below(below(8) ? 8 : 400));
    sprintf(format, "%s%c|%%d%%%%", length, conversion);
}

#define COMPARE(format, value)                                          \
    do {                                                                \
        char ours[800], theirs[sizeof ours];                            \
        const size_t size = below(8) ? sizeof ours : 1 + below(30);     \
        format_into(ours, size, format, value, 42);                     \
        snprintf(theirs, size, format, value, 42);                      \
        if (strcmp(ours, theirs) != 0)                                  \
            fatal("%s gives \"%s\", not \"%s\"", format, ours, theirs); \
    } while (0)

static void try_format(void)
{
    static const char *const narrow[] = {"", "h", "hh"}, *const wide[] = {"l", "z", "t", "ll", "j"};
    const uint64_t number = below(8) ? some_number() : 0;
    char format[64], ours[80];

    some_format(format, "-0+ #", narrow[below(3)], "diuxXo"[below(6)]);
    COMPARE(format, (int)number);
    some_format(format, "-0+ #", wide[sizeof(long) == 8 ? below(5) : 3], "diuxXo"[below(6)]);
    COMPARE(format, number);
    some_format(format, "-", "", 's');
    COMPARE(format, "text");
    some_format(format, "-", "", 'c');
    COMPARE(format, 'c');

    some_text(format, 16, "%%%-+#0.9lhq"); // nonsense, with nothing that takes an argument
    const size_t length = format_into(ours, 1 + below(sizeof ours), format, 0);
    REQUIRE(length == strlen(ours));
}

static void try_floats(void)
{
    const union {
        uint64_t bits;
        double value;
    } any = {some_number()};
    // Short fractions end in a 5, or in nines, where rounding is delicate.
    const double values[] = {any.value,
                             below(2000) / 16.0,
                             -(double)below(100000) / 1000,
                             1000 - 1.0 / (1 + below(99999)),
                             any.value * 0,
                             1 / (any.value * 0)};
    const double value = values[below(COUNT_OF(values))];
    const char conversion = "fFeEgGaA"[below(8)];
    char format[64];

    // The GNU library drops the zeros of a %#g that rounds up to a power of ten.
    some_format(format, strchr("gG", conversion) ? "-0+ " : "-0+ #", "", conversion);
    COMPARE(format, value);
}

static void try_division(void)
{
    const uint64_t a = some_number(), b = some_number();

    if (b == 0 || (int64_t)b == -1)
        return;
    REQUIRE(__udivdi3(a, b) == a / b && __umoddi3(a, b) == a % b);
    REQUIRE(__divdi3(a, b) == (int64_t)a / (int64_t)b && __moddi3(a, b) == (int64_t)a % (int64_t)b);
}

int main(int argc, char **argv)
{
    long round = 0;

    tool_name = "fuzzlib";
    if (argc != 3)
        fatal("usage: fuzzlib SEED ROUNDS");
    random_state = strtol(argv[1], NULL, 10);
    for (; round < strtol(argv[2], NULL, 10); round++) {
        try_memory();
        try_strings();
        try_format();
        try_floats();
        try_division();
    }
    printf("%ld rounds agree\n", round);
    return 0;
}
