// fuzzlib SEED ROUNDS: compares lib/ with the host's C library, on random arguments.
#include "lib/divide.h"
#include "lib/format.h"
#include "lib/hash.h"
#include "lib/text.h"
#include "tools/disk/hostfile.h"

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

static void try_format(void)
{
    static const char *const flags[] = {"", "-", "0"};
    char format[64], ours[80], theirs[sizeof ours];
    const size_t size = 1 + below(sizeof ours);
    const unsigned long long number = some_number();
    const char *flag = flags[below(3)];
    const unsigned width = 1 + below(25);

    snprintf(format, sizeof format, "%%%s%ull%c|%%%c|%%%u.%us|%%c%%%%", flag, width,
             "diuxXo"[number % 6], "dux"[number % 3], width % 9 + 1, width % 7);
    format_into(ours, size, format, number, (int)number, "text", 'c');
    snprintf(theirs, size, format, number, (int)number, "text", 'c');
    REQUIRE(strcmp(ours, theirs) == 0);

    some_text(format, 16, "%%%-0.9lq"); // nonsense, with nothing that takes an argument
    const size_t length = format_into(ours, size, format, 0);
    REQUIRE(length == strlen(ours));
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
        try_division();
    }
    printf("%ld rounds agree\n", round);
    return 0;
}
