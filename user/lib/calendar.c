// From seconds since 1970 to a date.
#include "user/lib/utility.h"

enum { DAY_SECONDS = 24 * 60 * 60 };

static int days_in(int year, int month)
{
    static const uint8_t days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    const bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);

    return days[month] + (month == 1 && leap);
}

struct moment moment_at(int64_t seconds)
{
    const int days = (int)(seconds / DAY_SECONDS), second = (int)(seconds % DAY_SECONDS);
    struct moment now = {.seconds = seconds,
                         .year = 1970,
                         .day = days,
                         .weekday = days % 7,
                         .hour = second / 3600,
                         .minute = second / 60 % 60,
                         .second = second % 60};

    while (now.day >= days_in(now.year, now.month)) {
        now.day -= days_in(now.year, now.month);
        now.month = (now.month + 1) % 12;
        now.year += now.month == 0;
    }
    return now;
}
