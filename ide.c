// The disk driver: the second worked example of sleep and wakeup. A process queues a request and
// sleeps on it; the interrupt handler finishes it, wakes the process and starts the next.
//
// Unlike a pipe's, this sleep ignores kills. The request is on the sleeper's stack, and the
// drive is writing to its buffers, so it must not leave early.
#include "ide.h"

#include "abi/errors.h"
#include "debug/counters.h"
#include "debug/panic.h"
#include "debug/trace.h"
#include "dev/console.h"
#include "proc.h"
#include "x86/apic.h"
#include "x86/ata.h"
#include "x86/clock.h"
#include "x86/pci.h"

enum { SECTORS_PER_BLOCK = BLOCK_SIZE / SECTOR_SIZE };
// ATA allows a drive that long for a command. For a flush it sets no limit, so neither do we.
enum { PATIENCE_SECONDS = 30, SECOND = 1000000 / TICK_US };

struct request {
    struct list link;
    uint8_t command;
    uint32_t first, count;
    void *const *buffers;
    bool done;
    int result;
};

static struct {
    struct spinlock lock; // guards the rest, and the drive's registers
    struct list queue;    // the drive is working on the first
    bool dead;            // it stopped answering
    uint16_t dma_port;
    const struct cpu *irq_cpu; // where its interrupts go
    struct completion identified;
} ide = {.lock = SPINLOCK("ide"), .queue = LIST_INIT(ide.queue)};

// Tells the DMA engine where in memory the blocks are. This table may not cross a 64 KiB boundary.
static _Alignas(DISK_RUN_MAX * 8) struct {
    uint32_t address;
    uint16_t bytes, flags;
} dma_table[DISK_RUN_MAX];

static struct request *current(void)
{
    return list_first(&ide.queue, struct request, link);
}

static void start(const struct request *request)
{
    const uint32_t sector = request->first * SECTORS_PER_BLOCK;
    const uint8_t direction = request->command == ATA_READ_DMA ? DMA_TO_MEMORY : 0;

    COUNT(disk_commands);
    TRACE(TRACE_DISK, request->first, request->count,
          request->command == ATA_FLUSH ? "flush"
          : direction                   ? "read"
                                        : "write");
    if (request->command == ATA_FLUSH) {
        port_write8(ATA_COMMAND, ATA_FLUSH);
        return;
    }
    for (uint32_t i = 0; i < request->count; i++) {
        dma_table[i].address = to_physical(request->buffers[i]);
        dma_table[i].bytes = BLOCK_SIZE;
        dma_table[i].flags = i + 1 == request->count ? DMA_LAST_REGION : 0;
    }
    port_write32(ide.dma_port + DMA_TABLE, to_physical(dma_table));
    port_write8(ide.dma_port + DMA_COMMAND, direction);
    port_write8(ATA_SELECT, ATA_SELECT_SLAVE | sector >> 24);
    port_write8(ATA_SECTOR_COUNT, request->count * SECTORS_PER_BLOCK);
    port_write8(ATA_LBA_LOW, sector);
    port_write8(ATA_LBA_MIDDLE, sector >> 8);
    port_write8(ATA_LBA_HIGH, sector >> 16);
    port_write8(ATA_COMMAND, request->command);
    port_write8(ide.dma_port + DMA_COMMAND, direction | DMA_START);
}

static void finish(struct request *request, int result)
{
    TRACE(TRACE_DISK_DONE, result, 0, "");
    list_remove(&request->link);
    request->result = result;
    request->done = true;
    wakeup(request);
}

void ide_interrupt(void)
{
    acquire(&ide.lock);
    struct request *request = current();
    const uint8_t dma = port_read8(ide.dma_port + DMA_STATUS);

    if (dma & DMA_INTERRUPT) { // otherwise it is spurious
        port_write8(ide.dma_port + DMA_COMMAND, 0);
        port_write8(ide.dma_port + DMA_STATUS, dma);
        const uint8_t status = port_read8(ATA_STATUS);

        if (request) {
            // An engine that is still active has not been given all the data.
            const bool failed =
                dma & (DMA_FAILED | DMA_ACTIVE) || status & (ATA_FAILED | ATA_FAULT);
            finish(request, failed ? -EIO : 0);
        } else {
            complete(&ide.identified);
        }
        if (current())
            start(current());
    }
    release(&ide.lock);
}

static void give_up(void)
{
    kprintf("disk: the drive does not answer\n");
    port_write8(ide.dma_port + DMA_COMMAND, 0); // so that it cannot touch the buffers later
    ide.dead = true;
    list_for_each (request, &ide.queue, struct request, link)
        finish(request, -EIO);
}

// Queues the requests in order, and sleeps until the last is done.
static int perform(struct request *requests, int count)
{
    struct request *last = &requests[count - 1];
    int result = 0;

    acquire(&ide.lock);
    if (ide.dead) {
        release(&ide.lock);
        return -EIO;
    }
    const bool was_idle = list_empty(&ide.queue);
    for (int i = 0; i < count; i++)
        list_push_back(&ide.queue, &requests[i].link);
    if (was_idle) {
        if (ide.irq_cpu != mycpu()) // saves waking one CPU only to have it wake another
            ioapic_route(IRQ_IDE, ide.irq_cpu = mycpu());
        start(requests);
    }
    for (int seconds = 0; !last->done;) {
        // A second at a time, so that a pause of the host, however long, counts as only one.
        // Only the first request is timed, while the drive has it: the second is a flush.
        const struct wait_terms terms = {.name = "disk", .deadline = deadline_after(SECOND)};
        if (msleep(last, &ide.lock, terms) && !last->done && current() == requests &&
            ++seconds == PATIENCE_SECONDS)
            give_up();
    }
    release(&ide.lock);

    for (int i = 0; i < count; i++)
        result = MIN(result, requests[i].result);
    return result;
}

static int ide_read(uint32_t first, void *const buffers[], uint32_t count)
{
    struct request request = {
        .command = ATA_READ_DMA, .first = first, .count = count, .buffers = buffers};

    return perform(&request, 1);
}

static int ide_write(uint32_t first, void *const buffers[], uint32_t count, bool flush)
{
    struct request requests[] = {
        {.command = ATA_WRITE_DMA, .first = first, .count = count, .buffers = buffers},
        {.command = ATA_FLUSH},
    };

    return perform(requests, flush ? 2 : 1);
}

const struct disk *ide_open(void)
{
    static struct disk disk = {.read = ide_read, .write = ide_write};
    const struct wait_terms terms = {.name = "disk",
                                     .deadline = deadline_after(PATIENCE_SECONDS * SECOND)};
    uint16_t identity[SECTOR_SIZE / 2] = {0};

    acquire(&ide.lock); // the interrupt handler reads it
    ide.dma_port = pci_enable_ide();
    release(&ide.lock);
    if (!ide.dma_port)
        boot_failure("no IDE controller with DMA");
    port_write8(ATA_SELECT, ATA_SELECT_SLAVE);
    clock_delay(1); // the status is valid 400 ns after a change of drive
    const uint8_t status = port_read8(ATA_STATUS);
    if (status == 0 || status == 0xff) // nothing drives the bus
        boot_failure("no disk: the file system must be the second IDE drive");

    port_write8(ide.dma_port + DMA_STATUS, DMA_FAILED | DMA_INTERRUPT);
    port_write8(ATA_CONTROL, 0); // enables its interrupt
    ioapic_route(IRQ_IDE, &cpus[0]);
    port_write8(ATA_COMMAND, ATA_IDENTIFY); // which may be answered before we wait
    if (completion_wait(&ide.identified, terms) ||
        (port_read8(ATA_STATUS) & (ATA_BUSY | ATA_FAILED | ATA_HAS_DATA)) != ATA_HAS_DATA)
        boot_failure("the second IDE drive does not answer as a disk");
    port_read_words(ATA_DATA, identity, sizeof identity / 4);
    if ((identity[IDENTITY_CAPABILITIES] & CAN_DMA_AND_LBA) != CAN_DMA_AND_LBA)
        boot_failure("the disk cannot do DMA");

    const uint32_t sectors = identity[IDENTITY_SECTORS] | identity[IDENTITY_SECTORS + 1] << 16;
    disk.blocks = sectors / SECTORS_PER_BLOCK;
    return &disk;
}
