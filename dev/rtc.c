// The real-time clock, which the BIOS leaves counting 24 hours a day in decimal digits.
#include "mm/user.h"
#include "spinlock.h"
#include "syscall.h"
#include "x86/clock.h"
#include "x86/instructions.h"

enum { INDEX_PORT = 0x70, DATA_PORT };
enum { SECOND = 0, MINUTE = 2, HOUR = 4, DAY = 7, MONTH, YEAR, CENTURY = 0x32 };
enum { SECOND_US = 1000000 };
enum { DAYS_BEFORE_1970 = 719469 }; // from the last day of February in the year 0

static struct spinlock lock = SPINLOCK("rtc"); // keeps the two ports in step

static int get(uint8_t index)
{
    port_write8(INDEX_PORT, index);
    const uint8_t digits = port_read8(DATA_PORT);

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

// It is asked only once, so that the date and the clock always tick together.
static int64_t date_at_boot(void)
{
    static int64_t known; // guarded by the lock

    acquire(&lock);
    while (!known) {
        const int64_t seconds = seconds_now();
        if (seconds == seconds_now()) // or else it ticked between two registers
            known = seconds - (int64_t)(clock_us() / SECOND_US);
    }
    const int64_t date = known;
    release(&lock);
    return date;
}

int sys_baton_date_read(const int32_t *arg)
{
    const uaddr_t to = arg[0];
    const int64_t seconds = date_at_boot() + clock_us() / SECOND_US;

    return copy_to_user(to, &seconds, sizeof seconds);
}
