// Reads the ACPI tables: MADT for CPUs and interrupt wiring, FADT for the timer and power switch.
// The older MP table will not do: QEMU lists only one CPU a socket there.
#include "x86/acpi.h"

#include "debug/panic.h"
#include "lib/string.h"
#include "x86/paging.h"

#define PACKED __attribute__((packed))

struct PACKED root_pointer {
    char signature[8];
    uint8_t checksum, vendor[6], revision;
    uint32_t root_table;
};

struct PACKED table {
    char signature[4];
    uint32_t length; // with this header
    uint8_t about[28];
    uint8_t body[];
};

struct PACKED fadt_body {
    uint32_t firmware_control, dsdt;
    uint8_t unused[20];
    uint32_t power_port, other_ports[2], timer_port;
};

enum { MADT_CPU, MADT_IOAPIC, MADT_OVERRIDE };
struct PACKED madt_entry {
    uint8_t type, length;
    union {
        struct PACKED {
            uint8_t acpi_id, apic_id;
            uint32_t flags;
        } cpu;
        struct PACKED {
            uint16_t id;
            uint32_t address, first_pin;
        } ioapic;
        struct PACKED {
            uint8_t bus, irq;
            uint32_t pin;
            uint16_t flags;
        } override;
    };
};

enum { CPU_ENABLED = 1, WIRED_ACTIVE_LOW = 0x3, WIRED_LEVEL = 0xc };
enum { EBDA_SEGMENT_AT = 0x40e, BIOS_ROM = 0xe0000, BIOS_ROM_SIZE = 0x20000 };
enum { AML_PACKAGE = 0x12, AML_BYTE = 0x0a, SLEEP_TYPE_SHIFT = 10, SLEEP_NOW = 1 << 13 };

struct machine machine;

static bool sums_to_zero(const void *data, uint32_t length)
{
    uint8_t sum = 0;

    for (uint32_t i = 0; i < length; i++)
        sum += ((const uint8_t *)data)[i];
    return sum == 0;
}

static const struct root_pointer *search(uint32_t start, uint32_t size)
{
    for (uint32_t address = start; address < start + size; address += 16) {
        const struct root_pointer *root = to_virtual(address);
        if (memcmp(root->signature, "RSD PTR ", 8) == 0 && sums_to_zero(root, sizeof *root))
            return root;
    }
    return NULL;
}

// The table at a physical address, if it has this signature and is intact.
static const struct table *table_at(uint32_t address, const char *signature)
{
    const struct table *table = map_device(address);
    const bool good = memcmp(table->signature, signature, 4) == 0 &&
                      table->length >= sizeof *table && table->length <= LARGE_PAGE_SIZE &&
                      sums_to_zero(table, table->length);

    return good ? table : NULL;
}

static const struct table *find_table(const struct table *root, const char *signature)
{
    for (uint32_t at = 0; root && at + 4 <= root->length - sizeof *root; at += 4) {
        uint32_t address;
        memcpy(&address, &root->body[at], sizeof address);
        const struct table *table = table_at(address, signature);
        if (table)
            return table;
    }
    boot_failure("the firmware has no ACPI table %s; Baton needs a PC with ACPI", signature);
}

static void read_madt(const struct table *madt)
{
    for (int irq = 0; irq < ISA_IRQS; irq++)
        machine.irqs[irq].pin = irq;
    memcpy(&machine.lapic_address, madt->body, sizeof machine.lapic_address);

    for (uint32_t at = 8; at + 2 <= madt->length - sizeof *madt;) {
        const struct madt_entry *entry = (const void *)&madt->body[at];
        if (entry->type == MADT_CPU && entry->cpu.flags & CPU_ENABLED && machine.cpu_count < NCPU)
            machine.apic_ids[machine.cpu_count++] = entry->cpu.apic_id;
        if (entry->type == MADT_IOAPIC && entry->ioapic.first_pin == 0)
            machine.ioapic_address = entry->ioapic.address;
        if (entry->type == MADT_OVERRIDE && entry->override.irq < ISA_IRQS) {
            const int irq = entry->override.irq, flags = entry->override.flags;
            machine.irqs[irq].pin = entry->override.pin;
            machine.irqs[irq].active_low = (flags & WIRED_ACTIVE_LOW) == WIRED_ACTIVE_LOW;
            machine.irqs[irq].level_triggered = (flags & WIRED_LEVEL) == WIRED_LEVEL;
        }
        at += MAX(entry->length, 2);
    }
}

// The value that means "off" is the first in a package named _S5_, in the DSDT's byte code. It is
// laid out as: name, package opcode, length, count, and a value that may have a prefix.
static void find_power_switch(const struct fadt_body *fadt)
{
    const struct table *dsdt = table_at(fadt->dsdt, "DSDT");

    for (uint32_t at = 0; dsdt && at + 9 <= dsdt->length - sizeof *dsdt; at++) {
        const uint8_t *code = &dsdt->body[at];
        if (memcmp(code, "_S5_", 4) == 0 && code[4] == AML_PACKAGE) {
            const uint8_t type = code[7] == AML_BYTE ? code[8] : code[7];
            machine.power_port = fadt->power_port;
            machine.power_off_value = type << SLEEP_TYPE_SHIFT | SLEEP_NOW;
            return;
        }
    }
}

void acpi_init(void)
{
    const uint16_t *ebda_segment = to_virtual(EBDA_SEGMENT_AT);
    const struct root_pointer *pointer = search(*ebda_segment * 16, 1024);

    if (!pointer)
        pointer = search(BIOS_ROM, BIOS_ROM_SIZE);
    const struct table *root = pointer ? table_at(pointer->root_table, "RSDT") : NULL;
    const struct fadt_body *fadt = (const void *)find_table(root, "FACP")->body;

    read_madt(find_table(root, "APIC"));
    find_power_switch(fadt);
    machine.timer_port = fadt->timer_port;
    if (!machine.ioapic_address || !machine.timer_port)
        boot_failure("ACPI lists no I/O APIC or no timer");
}
