// Formatting. Each conversion becomes a prefix (a sign or "0x") and a body, and is then padded.
#include "lib/format.h"

#include "lib/field.h"
#include "lib/string.h"

enum { NUMBER_MAX = 1 << 20 }; // for a width or a precision

// Kept whole, because every program would carry each copy.
__attribute__((noinline)) void field_put(struct field *field, char c, int count)
{
    struct sink *sink = field->sink;

    for (; count > 0; count--, field->printed++) {
        if (sink->used == sink->size && sink->flush)
            sink->flush(sink);
        if (sink->used < sink->size)
            sink->buffer[sink->used++] = c;
    }
}

void field_write(struct field *field, const char *text, int length)
{
    for (int i = 0; i < length; i++)
        field_put(field, text[i], 1);
}

void field_begin(struct field *field, const char *prefix, int length)
{
    const int prefix_length = (int)strlen(prefix), padding = field->width - prefix_length - length;

    field->end = field->printed + field->width;
    field_put(field, ' ', !field->left && !field->zeros ? padding : 0);
    field_write(field, prefix, prefix_length);
    field_put(field, '0', !field->left && field->zeros ? padding : 0);
}

static void put_number(struct field *field, const char *prefix, uint64_t value, char conversion)
{
    const char *symbols = conversion == 'X' ? "0123456789ABCDEF" : "0123456789abcdef";
    const unsigned base = conversion == 'o' ? 8 : conversion == 'u' ? 10 : 16;
    char digits[22];
    int count = 0;

    for (; value; value /= base)
        digits[sizeof digits - ++count] = symbols[value % base];
    const int least = field->precision < 0 ? 1 : field->precision;
    const int length = MAX(least, count + (field->alternate && base == 8));
    field->zeros &= field->precision < 0;
    field_begin(field, prefix, length);
    field_put(field, '0', length - count);
    field_write(field, &digits[sizeof digits - count], count);
}

static void put_integer(struct field *field, char conversion, va_list *args)
{
    const uint64_t mask = ~0ull >> (64 - 8 * field->bytes);
    uint64_t bits = mask & (field->bytes == 8 ? va_arg(*args, uint64_t) : va_arg(*args, unsigned));
    const char *prefix = "";

    if (conversion == 'd' || conversion == 'i') {
        const bool negative = bits > mask / 2;
        prefix = negative ? "-" : field->plus;
        bits = negative ? -bits & mask : bits;
        conversion = 'u';
    } else if (field->alternate && bits && strchr("xX", conversion)) {
        prefix = conversion == 'x' ? "0x" : "0X";
    }
    put_number(field, prefix, bits, conversion);
}

static void put_string(struct field *field, const char *text)
{
    int length = 0;

    if (!text)
        text = "(null)";
    while (length != field->precision && text[length])
        length++;
    field_begin(field, "", length);
    field_write(field, text, length);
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
static void read_field(struct field *field, const char **format, va_list *args)
{
    for (; **format && strchr("-0#+ ", **format); ++*format) {
        field->left |= **format == '-';
        field->zeros |= **format == '0';
        field->alternate |= **format == '#';
        if (**format == '+' || (**format == ' ' && !*field->plus))
            field->plus[0] = **format;
    }
    const int width = read_number(format, args);
    field->left |= width < 0;
    field->width = width < 0 ? -width : width;
    if (**format == '.') {
        ++*format;
        field->precision = read_number(format, args);
    }
    for (; **format && strchr("hljztL", **format); field->length = *(*format)++) {
        if (**format == 'h')
            field->bytes = field->length == 'h' ? sizeof(char) : sizeof(short);
        else // size_t and ptrdiff_t are as long as a long
            field->bytes = strchr("jL", **format) || field->length ? sizeof(int64_t) : sizeof(long);
    }
}

// The user library replaces this.
__attribute__((weak)) bool field_convert_more(struct field *field, char conversion, va_list *args)
{
    return false;
}

// Returns false if there is no such conversion.
static bool convert(struct field *field, char conversion, va_list *args)
{
    if (strchr("diuxXo", conversion)) {
        put_integer(field, conversion, args);
    } else if (conversion == 'p') {
        put_number(field, "0x", (uintptr_t)va_arg(*args, void *), 'x');
    } else if (field_convert_more(field, conversion, args)) {
        return true;
    } else if (conversion == 'c') {
        field_begin(field, "", 1);
        field_put(field, (char)va_arg(*args, int), 1);
    } else if (conversion == 's') {
        put_string(field, va_arg(*args, const char *));
    } else {
        field_put(field, '%', conversion == '%');
        return conversion == '%';
    }
    return true;
}

// Old programs print "100% done", and mean it. To C, that has the conversion "% d".
static bool is_prose(const char *percent, const char *conversion)
{
    return percent[1] == ' ' && conversion[1] >= 'a' && conversion[1] <= 'z';
}

void vformat(struct sink *sink, const char *format, va_list args)
{
    struct field field = {.sink = sink};
    va_list rest; // a copy, because only a local va_list can portably be passed by address

    va_copy(rest, args);
    while (*format) {
        const char *start = format++;
        if (*start == '%') {
            field = (struct field){
                .sink = sink, .printed = field.printed, .precision = -1, .bytes = sizeof(int)};
            read_field(&field, &format, &rest);
            if (*format && !is_prose(start, format) && convert(&field, *format, &rest)) {
                field_put(&field, ' ', field.end - field.printed);
                format++;
                continue;
            }
        }
        field_write(&field, start, format - start);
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
