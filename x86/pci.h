// Just enough PCI to find the IDE controller.
#pragma once

#include "lib/base.h"

// Lets the first IDE controller on bus 0 do DMA. Returns its bus-master port, or 0 if none.
uint16_t pci_enable_ide(void);
