// The conversions of printf that only programs have. Wide characters come out as UTF-8.
#include "lib/string.h"
#include "user/lib/floats.h"

RARE static int utf8_length(uint32_t code)
{
    return 1 + (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
}

RARE static void put_utf8(struct field *field, uint32_t code)
{
    static const uint8_t first_bits[] = {0, 0xc0, 0xe0, 0xf0};
    int more = utf8_length(code) - 1;

    field_put(field, (char)(first_bits[more] | code >> 6 * more), 1);
    while (more--)
        field_put(field, (char)(0x80 | (code >> 6 * more & 0x3f)), 1);
}

// The precision counts bytes, but never splits a character.
RARE static void put_wide_string(struct field *field, const wchar_t *text)
{
    const int most = field->precision < 0 ? INT32_MAX : field->precision;
    int count = 0, length = 0;

    while (length < most && text[count] && length + utf8_length(text[count]) <= most)
        length += utf8_length(text[count++]);
    field_begin(field, "", length);
    for (int i = 0; i < count; i++)
        put_utf8(field, text[i]);
}

RARE bool field_convert_more(struct field *field, char conversion, va_list *args)
{
    if (conversion == 'n') {
        const int64_t count = field->printed;
        memcpy(va_arg(*args, void *), &count, field->bytes); // the low bytes come first
    } else if (conversion == 'c' && field->length == 'l') {
        const uint32_t code = va_arg(*args, uint32_t);
        field_begin(field, "", utf8_length(code));
        put_utf8(field, code);
    } else if (conversion == 's' && field->length == 'l') {
        const wchar_t *text = va_arg(*args, const wchar_t *);
        put_wide_string(field, text ? text : L"(null)");
    } else if (strchr("fFeEgGaA", conversion)) {
        field_convert_float(field, conversion, args);
    } else {
        return false;
    }
    return true;
}
