// Configuration space is reached through two ports: one selects a register, the other is it.
#include "x86/pci.h"

#include "x86/instructions.h"

enum { CONFIG_ADDRESS = 0xcf8, CONFIG_DATA = 0xcfc };
enum { REGISTER_COMMAND = 0x04, REGISTER_CLASS = 0x08, REGISTER_BAR4 = 0x20 };
enum { COMMAND_PORTS = 1, COMMAND_MEMORY = 2, COMMAND_BUS_MASTER = 4 };
enum { CLASS_IDE = 0x0101, INTERFACE_NATIVE_PRIMARY = 0x0100, INTERFACE_BUS_MASTER = 0x8000 };
#define CONFIG_ENABLE 0x80000000u
#define BAR_PORT_MASK 0xfffcu

uint32_t pci_read(uint32_t function, uint32_t reg)
{
    port_write32(CONFIG_ADDRESS, CONFIG_ENABLE | function << 8 | reg);
    return port_read32(CONFIG_DATA);
}

void pci_enable(uint32_t function)
{
    const uint16_t command = pci_read(function, REGISTER_COMMAND); // which stays selected

    port_write16(CONFIG_DATA, command | COMMAND_PORTS | COMMAND_MEMORY | COMMAND_BUS_MASTER);
}

uint16_t pci_enable_ide(void)
{
    for (uint32_t function = 0; function < PCI_FUNCTIONS; function++) {
        const uint32_t class = pci_read(function, REGISTER_CLASS);

        // In native mode it would not be at the ports and interrupt that ide.c uses.
        if (class >> 16 != CLASS_IDE || !(class & INTERFACE_BUS_MASTER) ||
            class & INTERFACE_NATIVE_PRIMARY)
            continue;
        pci_enable(function);
        return pci_read(function, REGISTER_BAR4) & BAR_PORT_MASK;
    }
    return 0;
}
