// Printing floats exactly. A float is an integer times a power of two, and so has a finite decimal
// expansion. We work out all of it, with integers alone, and then round that as one would on paper.
#include "user/lib/floats.h"

#include "lib/string.h"

struct binary {
    bool negative, finite;
    uint64_t mantissa; // if it is not finite: 0 for infinity
    int exponent;      // the value is the mantissa times 2 to this power
    int fraction_bits; // in the mantissa, after its leading bit
};

struct digits {
    uint8_t *at; // the least significant first
    int base, count;
    int lowest; // the place of at[0]: 0 for units, -1 for tenths
};

RARE static struct binary take_double(va_list *args)
{
    const union {
        double value;
        uint64_t bits;
    } number = {va_arg(*args, double)};
    const int scale = number.bits >> 52 & 0x7ff;
    const bool finite = scale != 0x7ff;
    const uint64_t leading = scale && finite ? 1ull << 52 : 0;

    return (struct binary){number.bits >> 63, finite, leading | number.bits << 12 >> 12,
                           MAX(scale, 1) - 1023 - 52, 52};
}

// The x87's 80 bits, in which the leading one is stored.
RARE static struct binary take_long_double(va_list *args)
{
    const union {
        long double value;
        struct {
            uint64_t mantissa;
            uint16_t top;
        };
    } number = {va_arg(*args, long double)};
    const int scale = number.top & 0x7fff;
    const bool finite = scale != 0x7fff;

    return (struct binary){number.top >> 15, finite, number.mantissa << !finite,
                           MAX(scale, 1) - 16383 - 63, 63};
}

RARE static int digit_at(const struct digits *digits, int place)
{
    const int index = place - digits->lowest;

    return index >= 0 && index < digits->count ? digits->at[index] : 0;
}

RARE static int highest_place(const struct digits *digits)
{
    return digits->count ? digits->lowest + digits->count - 1 : 0;
}

// Multiplies the digits from `index` up, and adds `carry` to them.
RARE static void multiply(struct digits *digits, int index, uint32_t factor, uint32_t carry)
{
    for (; index < digits->count || carry; index++) {
        carry += index < digits->count ? digits->at[index] * factor : 0;
        digits->at[index] = carry % digits->base;
        carry /= digits->base;
    }
    digits->count = index;
}

RARE static void multiply_by_power(struct digits *digits, uint32_t factor, int power)
{
    while (power > 0) {
        uint32_t several = 1;
        for (; power > 0 && several < 1 << 24; power--)
            several *= factor;
        multiply(digits, 0, several, 0);
    }
}

// Drops what is below `place`. A tie goes to the even digit.
RARE static void round_at(struct digits *digits, int place)
{
    const int half = digits->base / 2, first_dropped = digit_at(digits, place - 1);
    bool breaks_tie = digit_at(digits, place) % 2;

    for (int i = 0; i < MIN(place - digits->lowest, digits->count); i++) {
        breaks_tie |= digits->at[i] && digits->lowest + i < place - 1;
        digits->at[i] = 0;
    }
    if (first_dropped > half || (first_dropped == half && breaks_tie))
        multiply(digits, place - digits->lowest, 1, 1);
}

// How many of the `most` places below `units` are left without the zeros at their end.
RARE static int places_needed(const struct digits *digits, int units, int most)
{
    while (most > 0 && digit_at(digits, units - most) == 0)
        most--;
    return most;
}

// Prints with the point after the place `units`, and field->precision digits after that.
RARE static void put_digits(struct field *field, const struct digits *digits, int units, bool upper,
                            const char *prefix, const char *suffix)
{
    const char *symbols = upper ? "0123456789ABCDEF" : "0123456789abcdef";
    const int top = MAX(highest_place(digits), units), bottom = units - field->precision;
    const bool point = field->precision > 0 || field->alternate;

    field_begin(field, prefix, top - bottom + 1 + point + (int)strlen(suffix));
    for (int place = top; place >= bottom; place--) {
        field_put(field, symbols[digit_at(digits, place)], 1);
        field_put(field, '.', point && place == units);
    }
    field_write(field, suffix, (int)strlen(suffix));
}

RARE static void put_hexadecimal(struct field *field, struct digits *digits,
                                 const struct binary *number, bool upper, const char *sign)
{
    const int places = DIVIDE_UP(number->fraction_bits, 4);
    char prefix[4], suffix[8];

    multiply_by_power(digits, 2, 4 * places - number->fraction_bits);
    digits->lowest = -places;
    if (field->precision < 0)
        field->precision = places_needed(digits, 0, places);
    round_at(digits, -field->precision);
    format_into(prefix, sizeof prefix, "%s0%c", sign, upper ? 'X' : 'x');
    format_into(suffix, sizeof suffix, "%c%+d", upper ? 'P' : 'p',
                number->mantissa ? number->exponent + number->fraction_bits : 0);
    put_digits(field, digits, 0, upper, prefix, suffix);
}

RARE static void put_decimal(struct field *field, struct digits *digits, int exponent, char style,
                             bool upper, const char *sign)
{
    char suffix[8] = "";

    // To halve is to multiply by five and move the point.
    multiply_by_power(digits, exponent < 0 ? 5 : 2, exponent < 0 ? -exponent : exponent);
    digits->lowest = MIN(exponent, 0);
    if (field->precision < 0)
        field->precision = 6;
    if (style == 'g' && field->precision > 0) // it counts the digit before the point too
        field->precision--;
    round_at(digits, (style == 'f' ? 0 : highest_place(digits)) - field->precision);

    const int top = highest_place(digits);
    const bool scientific = style == 'e' || (style == 'g' && (top < -4 || top > field->precision));
    const int units = scientific ? top : 0;
    if (style == 'g')
        field->precision -= top - units;
    if (style == 'g' && !field->alternate)
        field->precision = places_needed(digits, units, field->precision);
    if (scientific)
        format_into(suffix, sizeof suffix, "%c%+03d", upper ? 'E' : 'e', top);
    put_digits(field, digits, units, upper, sign, suffix);
}

RARE static void put_finite(struct field *field, const struct binary *number, char style,
                            bool upper, const char *sign)
{
    // A factor of 2 or 5 adds less than one digit.
    uint8_t room[24 + (number->exponent < 0 ? -number->exponent : number->exponent)];
    struct digits digits = {.at = room, .base = style == 'a' ? 16 : 10};

    for (int shift = 48; shift >= 0; shift -= 16)
        multiply(&digits, 0, 1 << 16, (uint16_t)(number->mantissa >> shift));
    if (style == 'a')
        put_hexadecimal(field, &digits, number, upper, sign);
    else
        put_decimal(field, &digits, number->exponent, style, upper, sign);
}

RARE void field_convert_float(struct field *field, char conversion, va_list *args)
{
    const struct binary number = field->length == 'L' ? take_long_double(args) : take_double(args);
    const char *sign = number.negative ? "-" : field->plus;
    const bool upper = conversion < 'a';

    if (number.finite) {
        put_finite(field, &number, (char)(upper ? conversion - 'A' + 'a' : conversion), upper,
                   sign);
        return;
    }
    field->zeros = false;
    field_begin(field, sign, 3);
    field_write(field, number.mantissa ? (upper ? "NAN" : "nan") : (upper ? "INF" : "inf"), 3);
}
