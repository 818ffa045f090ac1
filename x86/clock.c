// The time-stamp counter and the APIC timer run at unknown rates, so we time both against the
// ACPI timer, whose rate is fixed.
#include "x86/clock.h"

#include "x86/acpi.h"
#include "x86/apic.h"

enum {
    ACPI_TIMER_HZ = 3579545,
    ACPI_TIMER_MASK = 0xffffff, // it may have only 24 bits, and wraps every 4.7 s
    CALIBRATION_COUNTS = ACPI_TIMER_HZ / 200,
    SAMPLE_TRIES = 8,
};

struct sample {
    uint64_t cycles;
    uint32_t acpi, lapic;
};

struct clock clock;

// Reads the three clocks at nearly one instant. The host may stop us between two reads, so take
// the quickest of several tries.
static struct sample sample_clocks(void)
{
    struct sample best = {0};
    uint64_t quickest = UINT64_MAX;

    for (int i = 0; i < SAMPLE_TRIES; i++) {
        struct sample now = {.cycles = read_cycles()};
        now.acpi = port_read32(machine.timer_port);
        now.lapic = lapic_timer_count();
        const uint64_t took = read_cycles() - now.cycles;
        if (took < quickest) {
            quickest = took;
            best = now;
        }
    }
    return best;
}

static struct clock measure_rates(void)
{
    lapic_timer_start(UINT32_MAX);
    const struct sample start = sample_clocks();
    while (((port_read32(machine.timer_port) - start.acpi) & ACPI_TIMER_MASK) < CALIBRATION_COUNTS)
        continue;
    const struct sample end = sample_clocks();
    const uint64_t counts = MAX((end.acpi - start.acpi) & ACPI_TIMER_MASK, 1u);

    return (struct clock){
        .boot_cycles = start.cycles,
        .cycles_per_ms = (end.cycles - start.cycles) * ACPI_TIMER_HZ / (counts * 1000),
        .timer_per_ms = (uint64_t)(start.lapic - end.lapic) * ACPI_TIMER_HZ / (counts * 1000),
    };
}

static bool within_a_percent(uint32_t a, uint32_t b)
{
    return MAX(a, b) - MIN(a, b) <= a / 100;
}

// If the host pauses us for long enough, the ACPI timer wraps unseen. So a measurement is believed
// only if the one before agrees with it.
void clock_calibrate(void)
{
    struct clock before;

    clock = measure_rates();
    do {
        before = clock;
        clock = measure_rates();
    } while (!within_a_percent(clock.cycles_per_ms, before.cycles_per_ms) ||
             !within_a_percent(clock.timer_per_ms, before.timer_per_ms));
    clock.us_per_cycle = (1000ull << 32) / clock.cycles_per_ms;
}

void clock_start(uint32_t period_us)
{
    lapic_timer_start((uint64_t)clock.timer_per_ms * period_us / 1000);
}

void clock_delay(uint32_t us)
{
    const uint64_t end = clock_us() + us;

    while (clock_us() <= end)
        cpu_relax();
}
