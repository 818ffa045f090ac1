// What the firmware's ACPI tables say about the machine.
#pragma once

#include "abi/limits.h"
#include "lib/base.h"

enum { ISA_IRQS = 16 };

struct machine {
    uint32_t lapic_address, ioapic_address; // physical
    int cpu_count;                          // the first NCPU only
    uint8_t apic_ids[NCPU];
    struct {
        uint8_t pin; // of the I/O APIC
        bool active_low, level_triggered;
    } irqs[ISA_IRQS];
    uint16_t timer_port;                  // the power management timer
    uint16_t power_port, power_off_value; // the port is 0 if unknown
};

extern struct machine machine;

// Fills in `machine`, or stops with a message if there are no tables.
void acpi_init(void);
