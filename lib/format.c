// Formatting. Each conversion becomes a prefix (a sign or "0x") and a body, and is then padded.
#include "lib/format.h"

#include "lib/string.h"

enum { NUMBER_MAX = 1 << 20 }; // for a width or a precision

struct field {
    bool left, zeros, wide;
    size_t width, precision;
};

static void put(struct sink *sink, const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (sink->used == sink->size) {
            if (!sink->flush)
                return;
            sink->flush(sink);
        }
        sink->buffer[sink->used++] = text[i];
    }
}

static void repeat(struct sink *sink, char c, size_t count)
{
    while (count--)
        put(sink, &c, 1);
}

static void put_field(struct sink *sink, const struct field *field, const char *prefix,
                      const char *body, size_t length)
{
    const size_t filled = strlen(prefix) + length;
    const size_t padding = field->width > filled ? field->width - filled : 0;

    repeat(sink, ' ', !field->left && !field->zeros ? padding : 0);
    put(sink, prefix, strlen(prefix));
    repeat(sink, '0', !field->left && field->zeros ? padding : 0);
    put(sink, body, length);
    repeat(sink, ' ', field->left ? padding : 0);
}

static void put_number(struct sink *sink, const struct field *field, const char *prefix,
                       uint64_t value, char conversion)
{
    const char *symbols = conversion == 'X' ? "0123456789ABCDEF" : "0123456789abcdef";
    const unsigned base = conversion == 'o' ? 8 : conversion == 'u' ? 10 : 16;
    char digits[22];
    size_t start = sizeof digits;

    do {
        digits[--start] = symbols[value % base];
        value /= base;
    } while (value);
    put_field(sink, field, prefix, &digits[start], sizeof digits - start);
}

static void put_string(struct sink *sink, const struct field *field, const char *text)
{
    size_t length = 0;

    if (!text)
        text = "(null)";
    while (length < field->precision && text[length])
        length++;
    put_field(sink, field, "", text, length);
}

static int read_number(const char **format, va_list *args)
{
    int number = 0;

    if (**format == '*') {
        ++*format;
        number = va_arg(*args, int);
        return MAX(-NUMBER_MAX, MIN(number, NUMBER_MAX));
    }
    for (; **format >= '0' && **format <= '9'; ++*format)
        number = MIN(number * 10 + (**format - '0'), NUMBER_MAX);
    return number;
}

// Reads what stands between the '%' and the conversion.
static struct field read_field(const char **format, va_list *args)
{
    struct field field = {.precision = SIZE_MAX};

    for (; **format == '-' || **format == '0'; ++*format)
        *(**format == '-' ? &field.left : &field.zeros) = true;
    const int width = read_number(format, args);
    field.left |= width < 0;
    field.width = width < 0 ? -width : width;
    if (**format == '.') {
        ++*format;
        field.precision = read_number(format, args);
    }
    for (int longs = 1; **format == 'l'; ++*format, longs++)
        field.wide = longs > 1 || sizeof(long) == sizeof(uint64_t);
    return field;
}

// Returns false if there is no such conversion.
static bool convert(struct sink *sink, const struct field *field, char conversion, va_list *args)
{
    switch (conversion) {
    case 'd':
    case 'i': {
        const int64_t value = field->wide ? va_arg(*args, int64_t) : va_arg(*args, int);
        const uint64_t magnitude = value < 0 ? -(uint64_t)value : (uint64_t)value;
        put_number(sink, field, value < 0 ? "-" : "", magnitude, 'u');
        return true;
    }
    case 'u':
    case 'x':
    case 'X':
    case 'o':
        put_number(sink, field, "", field->wide ? va_arg(*args, uint64_t) : va_arg(*args, unsigned),
                   conversion);
        return true;
    case 'p':
        put_number(sink, field, "0x", (uintptr_t)va_arg(*args, void *), 'x');
        return true;
    case 'c':
        put_field(sink, field, "", &(char){(char)va_arg(*args, int)}, 1);
        return true;
    case 's':
        put_string(sink, field, va_arg(*args, const char *));
        return true;
    case '%':
        put(sink, "%", 1);
        return true;
    default:
        return false;
    }
}

void vformat(struct sink *sink, const char *format, va_list args)
{
    va_list rest; // a copy, because only a local va_list can portably be passed by address

    va_copy(rest, args);
    while (*format) {
        const char *start = format++;
        if (*start == '%') {
            const struct field field = read_field(&format, &rest);
            if (convert(sink, &field, *format, &rest)) {
                format++;
                continue;
            }
        }
        put(sink, start, format - start);
    }
    va_end(rest);
}

size_t format_into(char *buffer, size_t size, const char *format, ...)
{
    struct sink sink = {.buffer = buffer, .size = size - 1};
    va_list args;

    if (size == 0)
        return 0;
    va_start(args, format);
    vformat(&sink, format, args);
    va_end(args);
    buffer[sink.used] = '\0';
    return sink.used;
}
