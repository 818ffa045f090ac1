// A 16550 UART at 115200 baud. Its FIFOs stay off: turning them on would discard a byte typed
// during boot. While a byte lies unread QEMU holds back the rest, so none is lost.
#include "dev/serial.h"

#include "x86/cpu.h"

enum { DATA = 0x3f8, INTERRUPT_ENABLE, LINE_CONTROL = 0x3fb, MODEM_CONTROL, LINE_STATUS };
enum { DIVISOR_LOW = DATA, DIVISOR_HIGH }; // while LINE_DIVISOR is set
enum { LINE_8N1 = 0x03, LINE_DIVISOR = 0x80, ON_RECEIVE = 0x01 };
enum { MODEM_READY = 0x03, MODEM_INTERRUPT_GATE = 0x08 };
enum { RECEIVED = 0x01, CAN_SEND = 0x20, ALL_SENT = 0x40, NO_SUCH_PORT = 0xff };
enum { MARKS_PORT = 0xea }; // see tools/lib/Baton/Marks.pm

static uint32_t sent;

void serial_init(void)
{
    port_write8(LINE_CONTROL, LINE_DIVISOR);
    port_write8(DIVISOR_LOW, 1);
    port_write8(DIVISOR_HIGH, 0);
    port_write8(LINE_CONTROL, LINE_8N1);
    port_write8(MODEM_CONTROL, MODEM_READY | MODEM_INTERRUPT_GATE);
    port_write8(INTERRUPT_ENABLE, ON_RECEIVE);
}

// A missing port reads as all ones, so this cannot hang on it.
static void await(uint8_t status)
{
    while (!(port_read8(LINE_STATUS) & status))
        cpu_relax();
}

void serial_write(const char *text, size_t n)
{
    mycpu()->waits_for_host = true;
    for (size_t i = 0; i < n; i++) {
        await(CAN_SEND);
        port_write8(DATA, text[i]);
        sent++;
    }
    await(ALL_SENT); // the machine may be about to power off
    mycpu()->waits_for_host = false;
}

void serial_mark(size_t n)
{
    const uint32_t range[] = {sent, sent + n};

    for (size_t i = 0; i < sizeof range; i++)
        port_write8(MARKS_PORT, range[i / sizeof *range] >> i % sizeof *range * 8);
}

int serial_get(void)
{
    const uint8_t status = port_read8(LINE_STATUS);

    return status != NO_SUCH_PORT && status & RECEIVED ? port_read8(DATA) : -1;
}
