// sort [-fnru] [FILE...]: prints all the lines in the order of their bytes. -f ignores case, -n
// goes by the whole number that starts each line, -r reverses the order, and -u leaves out repeats.
#include "user/lib/utility.h"

static struct bytes text; // in which every line ends with a newline

static int take(int fd, const char *name)
{
    int n;

    while ((n = read_more(fd, &text)) > 0)
        continue;
    if (text.size > 0 && text.data[text.size - 1] != '\n')
        text.data[text.size++] = '\n';
    return n;
}

static size_t length_of(const char *line)
{
    size_t length = 0;

    while (line[length] != '\n')
        length++;
    return length;
}

static int rank_of(uint8_t c, bool folding)
{
    return c == '\n' ? -1 : folding && c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c;
}

static int compare_text(const char *a, const char *b, bool folding)
{
    for (; *a != '\n' && rank_of(*a, folding) == rank_of(*b, folding); a++)
        b++;
    return rank_of(*a, folding) - rank_of(*b, folding);
}

// Numbers stay as digits, so that none is too large.
struct number {
    int sign, length;
    const char *digits;
};

static struct number number_at(const char *at)
{
    while (*at == ' ' || *at == '\t')
        at++;
    struct number number = {.sign = *at == '-' ? -1 : 1, .digits = at + (*at == '-')};
    while (*number.digits == '0')
        number.digits++;
    while (number.digits[number.length] >= '0' && number.digits[number.length] <= '9')
        number.length++;
    number.sign *= number.length > 0;
    return number;
}

static int compare_keys(const char *a, const char *b)
{
    if (!has_flag('n'))
        return compare_text(a, b, has_flag('f'));

    const struct number x = number_at(a), y = number_at(b);
    if (x.sign != y.sign)
        return x.sign - y.sign;
    const int order =
        x.length != y.length ? x.length - y.length : memcmp(x.digits, y.digits, x.length);
    return x.sign * order;
}

static int compare_lines(const void *first, const void *second)
{
    const char *a = *(const char *const *)first, *b = *(const char *const *)second;
    int order = compare_keys(a, b);

    if (order == 0)
        order = compare_text(a, b, false);
    return has_flag('r') ? -order : order;
}

int main(int argc, char **argv)
{
    size_t count = 0;

    take_flags(&argv, "fnru", "[-fnru] [FILE...]");
    const int status = for_each_input(argv, take);
    for (size_t i = 0; i < text.size; i++)
        count += text.data[i] == '\n';
    const char **lines = malloc((count + 1) * sizeof *lines);
    if (!lines)
        die(2, "the input is too large for the memory");
    lines[0] = text.data;
    for (size_t i = 0; i < count; i++)
        lines[i + 1] = lines[i] + length_of(lines[i]) + 1;

    sort(lines, count, sizeof *lines, compare_lines);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || !has_flag('u') || compare_keys(lines[i - 1], lines[i]) != 0)
            output(lines[i], length_of(lines[i]) + 1);
    free(lines);
    return status;
}
