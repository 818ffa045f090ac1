// Text helpers that standard C lacks.
#include "lib/text.h"

#include "abi/errors.h"

void text_copy(char *to, const char *from, size_t size)
{
    for (size_t i = 0; i < size; i++)
        to[i] = (char)(*from && i + 1 < size ? *from++ : '\0');
}

bool text_to_int(const char *text, int *value)
{
    const bool negative = *text == '-';
    int64_t total = 0;

    if (negative || *text == '+')
        text++;
    do {
        if (*text < '0' || *text > '9')
            return false;
        total = total * 10 + (*text - '0');
        if (total > (int64_t)INT32_MAX + negative)
            return false;
    } while (*++text);
    *value = (int)(negative ? -total : total);
    return true;
}

const char *path_base(const char *path)
{
    const char *base = path;

    for (; *path; path++)
        if (*path == '/')
            base = path + 1;
    return base;
}

const char *error_text(int error)
{
#define ERROR_CASE(name, number, text) \
    case name:                         \
        return text;
    switch (error) {
        ERROR_LIST(ERROR_CASE)
    default:
        return error ? "unknown error" : "no error";
    }
}
