// A driver for the e1000. The card reads and writes frames by DMA, guided by two rings of
// descriptors. In each ring, those from the head up to the tail are the card's, and the rest ours.
#include "dev/card.h"

#include "labs/net/e1000.h"
#include "lib/string.h"
#include "mm/user.h"
#include "syscall.h"
#include "x86/apic.h"
#include "x86/pci.h"
#include "x86/trapframe.h"

static struct ring {
    volatile struct e1000_descriptor slots[RING_SLOTS];
    uint8_t buffers[RING_SLOTS][BUFFER_BYTES];
    uint32_t next; // the slot that we will use next
} in, out;

// Guards `out`. Only one CPU takes the interrupt, so `in` needs no lock.
static struct spinlock send_lock = SPINLOCK("card");

// These do not change after boot.
static volatile uint32_t *registers; // NULL if there is no card
static uint32_t our_vector;
static void (*deliver)(const void *frame, uint32_t length);

static void start(uint32_t function)
{
    const uint8_t irq = pci_read(function, PCI_INTERRUPT);

    pci_enable(function);
    registers = map_device(pci_read(function, PCI_BAR0) & ~BAR_FLAGS);
    for (int i = 0; i < RING_SLOTS; i++) {
        in.slots[i].buffer = to_physical(in.buffers[i]);
        out.slots[i].buffer = to_physical(out.buffers[i]);
    }
    registers[TDBAL] = to_physical((void *)out.slots);
    registers[TDLEN] = sizeof out.slots;
    registers[TCTL] = TCTL_ENABLE | TCTL_PAD_SHORT;
    registers[RDBAL] = to_physical((void *)in.slots);
    registers[RDLEN] = sizeof in.slots;
    registers[RDT] = RING_SLOTS - 1; // one is kept back, or a full ring would look empty
    registers[RCTL] = RCTL_ENABLE | RCTL_BROADCAST | RCTL_STRIP_CRC;
    registers[IMS] = CAUSE_RECEIVED;
    our_vector = VECTOR_IRQ0 + irq;
    ioapic_route(irq, &cpus[0]);
}

void card_init(void (*receive)(const void *frame, uint32_t length))
{
    deliver = receive;
    for (uint32_t function = 0; function < PCI_FUNCTIONS; function++)
        if (pci_read(function, PCI_ID) == E1000_ID)
            start(function);
}

bool card_interrupt(uint32_t vector)
{
    if (vector != our_vector)
        return false;
    (void)registers[ICR]; // first, so that a frame which comes after our last look interrupts again
    while (in.slots[in.next].status & STATUS_DONE) {
        deliver(in.buffers[in.next], in.slots[in.next].length);
        in.slots[in.next].status = 0;
        registers[RDT] = in.next;
        in.next = (in.next + 1) % RING_SLOTS;
    }
    return true;
}

int card_send(const void *frame, uint32_t length)
{
    if (!registers)
        return -ENODEV;
    acquire(&send_lock);
    const uint32_t after = (out.next + 1) % RING_SLOTS;
    const bool full = after == registers[TDH];
    if (!full) {
        memcpy(out.buffers[out.next], frame, length);
        out.slots[out.next].length = length;
        out.slots[out.next].command = COMMAND_END_OF_FRAME | COMMAND_ADD_CRC;
        registers[TDT] = out.next = after;
    }
    release(&send_lock);
    return full ? -EAGAIN : 0;
}

int sys_card_mode(const int32_t *arg)
{
    const int mode = arg[0];

    if (!registers)
        return -ENODEV;
    e1000_set_mode(registers, mode);
    return 0;
}

int sys_frame_send(const int32_t *arg)
{
    const uaddr_t from = arg[0];
    const int length = arg[1];
    uint8_t frame[FRAME_MAX];

    if (length < FRAME_MIN || length > FRAME_MAX)
        return -EINVAL;
    const int err = copy_from_user(frame, from, length);
    return err ? err : card_send(frame, length);
}
