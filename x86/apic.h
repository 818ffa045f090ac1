// The interrupt controllers: a local APIC in each CPU, and the I/O APIC that devices are wired to.
#pragma once

#include "lib/base.h"

struct cpu;

enum ipi { // kinds of inter-processor interrupt; add a vector to IPI_VECTOR or IPI_STARTUP
    IPI_VECTOR = 0x4000,
    IPI_NMI = 0x4400, // arrives even with interrupts off
    IPI_INIT = 0x4500,
    IPI_STARTUP = 0x4600,
};

// Once: maps the controllers and masks every device.
void apic_init(void);
// On each CPU: enables its local APIC.
void lapic_init(void);

uint8_t lapic_id(void);
void lapic_end_of_interrupt(void);
// Interrupts must be off, because sending takes two writes.
void lapic_send(const struct cpu *to, uint32_t ipi);

// The local timer counts down from `count` over and over, and interrupts at 0.
void lapic_timer_start(uint32_t count);
uint32_t lapic_timer_count(void);

// Sends an ISA device's interrupts to one CPU, as vector VECTOR_IRQ0 + irq. An access takes
// several steps, so callers must take turns; after boot only the disk driver calls it.
void ioapic_route(int irq, const struct cpu *to);
