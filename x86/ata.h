// The registers of the primary IDE channel, for the boot sector and the driver.
#pragma once

enum { SECTOR_SIZE = 512 };

enum {
    ATA_DATA = 0x1f0,
    ATA_SECTOR_COUNT = 0x1f2, // 0 means 256
    ATA_LBA_LOW,
    ATA_LBA_MIDDLE,
    ATA_LBA_HIGH,
    ATA_SELECT,
    ATA_STATUS,               // reading it acknowledges the interrupt
    ATA_COMMAND = ATA_STATUS, // when written
    ATA_CONTROL = 0x3f6,      // when read, the status again, with no side effect
};

enum { ATA_SELECT_MASTER = 0xe0, ATA_SELECT_SLAVE = 0xf0 }; // with the top four bits of the LBA
enum { ATA_FAILED = 0x01, ATA_HAS_DATA = 0x08, ATA_FAULT = 0x20, ATA_BUSY = 0x80 };

enum {
    ATA_READ_PIO = 0x20,
    ATA_READ_DMA = 0xc8,
    ATA_WRITE_DMA = 0xca,
    ATA_FLUSH = 0xe7,
    ATA_IDENTIFY = 0xec,
};

// Words of the answer to ATA_IDENTIFY.
enum { IDENTITY_CAPABILITIES = 49, IDENTITY_SECTORS = 60, CAN_DMA_AND_LBA = 0x300 };

// The bus-master engine, as offsets from the port that PCI reports.
enum { DMA_COMMAND = 0, DMA_STATUS = 2, DMA_TABLE = 4 };
enum { DMA_START = 1, DMA_TO_MEMORY = 8 };
enum { DMA_ACTIVE = 1, DMA_FAILED = 2, DMA_INTERRUPT = 4 }; // writing 1 clears the last two
enum { DMA_LAST_REGION = 0x8000 };
