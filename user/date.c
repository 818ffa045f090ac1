// date [+FORMAT]: prints the date and time, in UTC. A format may use %Y %m %d %e %b %a %H %M %S,
// %F and %T for the date and the time, and %s for the seconds since 1970.
#include "user/lib/utility.h"

static void show(const struct moment *now, const char *format);

static void show_part(const struct moment *now, char letter)
{
    static const char weekdays[][4] = {"Thu", "Fri", "Sat", "Sun", "Mon", "Tue", "Wed"};
    static const char months[][4] = {"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                     "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
    static const char numeric[] = "YmdeHMS";
    const int numbers[] = {now->year, now->month + 1, now->day + 1, now->day + 1,
                           now->hour, now->minute,    now->second};

    if (strchr(numeric, letter))
        outputf(letter == 'e' ? "%2d" : "%02d", numbers[strchr(numeric, letter) - numeric]);
    else if (letter == 'a' || letter == 'b')
        outputf("%s", letter == 'a' ? weekdays[now->weekday] : months[now->month]);
    else if (letter == 'F' || letter == 'T')
        show(now, letter == 'F' ? "%Y-%m-%d" : "%H:%M:%S");
    else if (letter == 's')
        outputf("%lld", now->seconds);
    else if (letter == '%')
        output("%", 1);
    else
        die(2, "%%%c: no such conversion", letter);
}

static void show(const struct moment *now, const char *format)
{
    for (; *format; format++) {
        if (*format == '%' && format[1])
            show_part(now, *++format);
        else
            output(format, 1);
    }
}

int main(int argc, char **argv)
{
    int64_t seconds;

    take_flags(&argv, "u", "[+FORMAT]");
    if (*argv && (**argv != '+' || argv[1]))
        usage("[+FORMAT]");
    if (date_read(&seconds) < 0 || seconds < 0)
        die(1, "the clock is not set");
    const struct moment now = moment_at(seconds);
    show(&now, *argv ? *argv + 1 : "%a %b %e %T UTC %Y");
    output("\n", 1);
    return 0;
}
