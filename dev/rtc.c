// The real-time clock, which the BIOS leaves counting 24 hours a day in decimal digits.
#include "mm/user.h"
#include "spinlock.h"
#include "syscall.h"
#include "x86/instructions.h"

enum { INDEX_PORT = 0x70, DATA_PORT };
enum { SECOND = 0, MINUTE = 2, HOUR = 4, DAY = 7, MONTH, YEAR, CENTURY = 0x32 };
enum { DAYS_BEFORE_1970 = 719469 }; // from the last day of February in the year 0

static struct spinlock lock = SPINLOCK("rtc"); // keeps the two ports in step

static int get(uint8_t index)
{
    acquire(&lock);
    port_write8(INDEX_PORT, index);
    const uint8_t digits = port_read8(DATA_PORT);
    release(&lock);
    return digits / 16 * 10 + digits % 16;
}

static int64_t seconds_now(void)
{
    // Years are counted from March, so that a leap day comes last. Five months then have 153 days.
    const int month = (get(MONTH) + 9) % 12, year = get(CENTURY) * 100 + get(YEAR) - month / 10;
    const int64_t days = year * 365 + year / 4 - year / 100 + year / 400 + (month * 153 + 2) / 5 +
                         get(DAY) - DAYS_BEFORE_1970;

    return ((days * 24 + get(HOUR)) * 60 + get(MINUTE)) * 60 + get(SECOND);
}

int sys_date_read(const int32_t *arg)
{
    const uaddr_t to = arg[0];
    int64_t seconds;

    while ((seconds = seconds_now()) != seconds_now()) // it ticked between two registers
        continue;
    return copy_to_user(to, &seconds, sizeof seconds);
}
