// The real-time clock, which the BIOS leaves counting 24 hours a day in decimal digits.
#include "dev/rtc.h"

#include "mm/user.h"
#include "syscall.h"
#include "x86/clock.h"
#include "x86/instructions.h"

enum { INDEX_PORT = 0x70, DATA_PORT };
enum { SECOND = 0, MINUTE = 2, HOUR = 4, DAY = 7, MONTH, YEAR, CENTURY = 0x32 };
enum { STATUS_A = 0x0a, UPDATE_IN_PROGRESS = 0x80 };
enum { SECOND_US = 1000000 };
enum { DAYS_BEFORE_1970 = 719469 }; // from the last day of February in the year 0

static int64_t date_at_boot;

static uint8_t read_register(uint8_t index)
{
    port_write8(INDEX_PORT, index);
    return port_read8(DATA_PORT);
}

static int get(uint8_t index)
{
    const uint8_t digits = read_register(index);

    return digits / 16 * 10 + digits % 16;
}

static int64_t seconds_now(void)
{
    // Once a second the chip updates its registers, and meanwhile they mean nothing. It sets this
    // bit 244 microseconds beforehand.
    while (read_register(STATUS_A) & UPDATE_IN_PROGRESS)
        continue;

    // Years are counted from March, so that a leap day comes last. Five months then have 153 days.
    const int month = (get(MONTH) + 9) % 12, year = get(CENTURY) * 100 + get(YEAR) - month / 10;
    const int64_t days = year * 365 + year / 4 - year / 100 + year / 400 + (month * 153 + 2) / 5 +
                         get(DAY) - DAYS_BEFORE_1970;

    return ((days * 24 + get(HOUR)) * 60 + get(MINUTE)) * 60 + get(SECOND);
}

// The chip is asked only once, so that the date and the kernel's clock always tick together.
void rtc_init(void)
{
    int64_t seconds;

    do
        seconds = seconds_now();
    while (seconds != seconds_now()); // we were held up for longer than that
    date_at_boot = seconds - (int64_t)(clock_us() / SECOND_US);
}

int64_t date_now(void)
{
    return date_at_boot + (int64_t)(clock_us() / SECOND_US);
}

int sys_baton_date_read(const int32_t *arg)
{
    const uaddr_t to = arg[0];
    const int64_t seconds = date_now();

    return copy_to_user(to, &seconds, sizeof seconds);
}
