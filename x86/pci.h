// Just enough PCI to find a device on bus 0.
#pragma once

#include "lib/base.h"

enum { PCI_FUNCTIONS = 256 }; // places on the bus where a device may be

// Reads a device's configuration register; all ones if there is no device. Callers must take turns.
uint32_t pci_read(uint32_t function, uint32_t reg);
// Lets a device answer at its ports and addresses, and do DMA.
void pci_enable(uint32_t function);

// Lets the first IDE controller on bus 0 do DMA. Returns its bus-master port, or 0 if none.
uint16_t pci_enable_ide(void);
