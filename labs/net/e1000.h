// The parts of Intel's 82540EM network card, the "e1000", that the net lab uses.
#pragma once

#include "labs/net/net.h"

// In PCI configuration space.
enum { PCI_ID = 0x00, PCI_BAR0 = 0x10, PCI_INTERRUPT = 0x3c };
enum { E1000_ID = 0x100e8086 }; // what PCI_ID holds: the device, and Intel
enum { BAR_FLAGS = 0xf };       // the rest of PCI_BAR0 is the registers' physical address

// The registers, as indexes into an array of volatile uint32_t. The names are Intel's.
enum {
    MDIC = 0x0020 / 4,  // the way to the transceiver
    ICR = 0x00c0 / 4,   // why it has interrupted; reading this clears it, and ends the interrupt
    IMS = 0x00d0 / 4,   // writing a cause's bit here lets it interrupt
    IMC = 0x00d8 / 4,   // and here, stops it
    RCTL = 0x0100 / 4,  // receive control
    TCTL = 0x0400 / 4,  // transmit control
    RDBAL = 0x2800 / 4, // the receive ring's physical address, a multiple of 16
    RDLEN = 0x2808 / 4, // its size in bytes
    RDH = 0x2810 / 4,   // its head: the index of the next descriptor that the card will use
    RDT = 0x2818 / 4,   // its tail: the index at which the card must stop
    TDBAL = 0x3800 / 4, // the same four for the transmit ring
    TDLEN = 0x3808 / 4,
    TDH = 0x3810 / 4,
    TDT = 0x3818 / 4,
    RA = 0x5400 / 4, // pairs of words: the MAC addresses that it accepts. The first is its own.
};

enum { CAUSE_RECEIVED = 1 << 7 };                                                  // in ICR and IMS
enum { RCTL_ENABLE = 1 << 1, RCTL_BROADCAST = 1 << 15, RCTL_STRIP_CRC = 1 << 26 }; // in RCTL
enum { TCTL_ENABLE = 1 << 1, TCTL_PAD_SHORT = 1 << 3 };                            // in TCTL

enum { BUFFER_BYTES = 2048 }; // the card takes each receive buffer to be this long

// Both rings' descriptors have this shape.
struct e1000_descriptor {
    _Alignas(16) uint64_t buffer; // a physical address
    uint16_t length;              // of the frame
    uint8_t unused;
    uint8_t command; // for sending
    uint8_t status;
    uint8_t unused_too[3];
};

enum { COMMAND_END_OF_FRAME = 1, COMMAND_ADD_CRC = 2, COMMAND_REPORT = 8 };
enum { STATUS_DONE = 1 }; // the card has filled the buffer or, with COMMAND_REPORT, has sent it

// For the tests: puts the card in some of net.h's modes, and takes it out of the others.
static inline void e1000_set_mode(volatile uint32_t *registers, int mode)
{
    enum { WRITE_PHY_CONTROL = 0x04200000, PHY_USUAL = 0x1140, PHY_LOOPBACK = 0x4000 };
    const uint32_t valid = 1u << 31;
    static uint32_t causes; // that the driver had allowed
    static int old;

    for (uint32_t host = 1; host <= PEERS; host++) { // the tests' hosts are 02:00:00:00:00:host
        registers[RA + 2 * host] = 0x02;
        registers[RA + 2 * host + 1] = mode & CARD_LOOPBACK ? valid | host << 8 : 0;
    }
    registers[MDIC] = WRITE_PHY_CONTROL | PHY_USUAL | (mode & CARD_LOOPBACK ? PHY_LOOPBACK : 0);
    if (mode & ~old & CARD_HOLD_INTERRUPTS)
        registers[IMC] = causes = registers[IMS];
    if (old & ~mode & CARD_HOLD_INTERRUPTS)
        registers[IMS] = causes;
    if ((old ^ mode) & CARD_HOLD_SENDING)
        registers[TCTL] ^= TCTL_ENABLE;
    old = mode;
}
