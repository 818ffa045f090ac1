// The local APIC and the I/O APIC, both reached through memory-mapped registers.
#include "x86/apic.h"

#include "x86/acpi.h"
#include "x86/cpu.h"
#include "x86/paging.h"
#include "x86/trapframe.h"

enum lapic_register { // byte offsets
    LAPIC_ID = 0x020,
    LAPIC_TASK_PRIORITY = 0x080,
    LAPIC_END_OF_INTERRUPT = 0x0b0,
    LAPIC_SPURIOUS = 0x0f0,
    LAPIC_ERRORS = 0x280,
    LAPIC_COMMAND = 0x300,
    LAPIC_DESTINATION = 0x310,
    LAPIC_TIMER_ENTRY = 0x320,
    LAPIC_PIN0_ENTRY = 0x350,
    LAPIC_PIN1_ENTRY = 0x360,
    LAPIC_ERROR_ENTRY = 0x370,
    LAPIC_TIMER_START = 0x380,
    LAPIC_TIMER_NOW = 0x390,
    LAPIC_TIMER_DIVIDER = 0x3e0,
};

enum {
    LAPIC_ENABLED = 1 << 8,
    COMMAND_PENDING = 1 << 12,
    ENTRY_ACTIVE_LOW = 1 << 13,
    ENTRY_LEVEL = 1 << 15,
    ENTRY_MASKED = 1 << 16,
    TIMER_PERIODIC = 1 << 17,
    DIVIDE_BY_16 = 0x3,
    APIC_ID_SHIFT = 24,
    SEND_POLLS = 100000,
};

enum { IOAPIC_VERSION = 0x01, IOAPIC_ROUTES = 0x10 };
enum { PIC_MASTER = 0x20, PIC_SLAVE = 0xa0 };

static volatile uint32_t *lapic;

static volatile struct {
    uint32_t index, unused[3], data;
} * ioapic;

static uint32_t lapic_read(enum lapic_register offset)
{
    return lapic[offset / 4];
}

static void lapic_write(enum lapic_register offset, uint32_t value)
{
    lapic[offset / 4] = value;
}

static void set_route(int pin, uint32_t entry, uint8_t apic_id)
{
    ioapic->index = IOAPIC_ROUTES + 2 * pin + 1; // the destination first, as the rest unmasks
    ioapic->data = (uint32_t)apic_id << APIC_ID_SHIFT;
    ioapic->index = IOAPIC_ROUTES + 2 * pin;
    ioapic->data = entry;
}

void apic_init(void)
{
    lapic = map_device(machine.lapic_address);
    ioapic = map_device(machine.ioapic_address);

    // Mask the old 8259 pair. lapic_init cuts their wire too, against their spurious interrupts.
    port_write8(PIC_MASTER + 1, 0xff);
    port_write8(PIC_SLAVE + 1, 0xff);

    ioapic->index = IOAPIC_VERSION;
    const int last_pin = (uint8_t)(ioapic->data >> 16);
    for (int pin = 0; pin <= last_pin; pin++)
        set_route(pin, ENTRY_MASKED, 0);
}

void ioapic_route(int irq, const struct cpu *to)
{
    const uint32_t wiring = (machine.irqs[irq].active_low ? ENTRY_ACTIVE_LOW : 0) |
                            (machine.irqs[irq].level_triggered ? ENTRY_LEVEL : 0);

    set_route(machine.irqs[irq].pin, wiring | (VECTOR_IRQ0 + irq), to->apic_id);
}

void lapic_init(void)
{
    lapic_write(LAPIC_SPURIOUS, LAPIC_ENABLED | VECTOR_SPURIOUS);
    lapic_write(LAPIC_PIN0_ENTRY, ENTRY_MASKED);
    lapic_write(LAPIC_PIN1_ENTRY, ENTRY_MASKED);
    lapic_write(LAPIC_ERROR_ENTRY, ENTRY_MASKED);
    lapic_write(LAPIC_ERRORS, 0);
    lapic_write(LAPIC_TASK_PRIORITY, 0);
}

uint8_t lapic_id(void)
{
    return lapic_read(LAPIC_ID) >> APIC_ID_SHIFT;
}

void lapic_end_of_interrupt(void)
{
    lapic_write(LAPIC_END_OF_INTERRUPT, 0);
}

void lapic_send(const struct cpu *to, uint32_t ipi)
{
    // The last command must have left first. Bounded, because panic comes this way.
    for (int i = 0; i < SEND_POLLS && lapic_read(LAPIC_COMMAND) & COMMAND_PENDING; i++)
        cpu_relax();
    lapic_write(LAPIC_DESTINATION, (uint32_t)to->apic_id << APIC_ID_SHIFT);
    lapic_write(LAPIC_COMMAND, ipi);
}

void lapic_timer_start(uint32_t count)
{
    lapic_write(LAPIC_TIMER_DIVIDER, DIVIDE_BY_16);
    lapic_write(LAPIC_TIMER_ENTRY, TIMER_PERIODIC | VECTOR_TIMER);
    lapic_write(LAPIC_TIMER_START, count);
}

uint32_t lapic_timer_count(void)
{
    return lapic_read(LAPIC_TIMER_NOW);
}
