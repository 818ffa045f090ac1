// tftp NAME: fetches a file from QEMU's TFTP server, and writes it to standard output.
#include "baton.h"
#include "labs/net/net.h"

enum { TRIES = 4, WAIT_TICKS = 50, FIRST_PORT = 49152, PORTS = 16384 };

struct message {
    uint16_t kind, block;
    char data[];
};

// The request or the latest acknowledgement, and the answer to it.
static struct datagram sent = {.address = SERVER_IP, .port = TFTP_PORT}, got;
static const struct message *const answer = (struct message *)got.data;

// Whether `got` is that block. The first comes from a port of the server's choice.
static bool is_block(uint16_t block, bool first)
{
    if (got.address != SERVER_IP || (!first && got.port != sent.port) ||
        got.length < sizeof *answer)
        return false;
    if (flip16(answer->kind) == TFTP_ERROR)
        die(1, "%.*s", (int)(got.length - sizeof *answer), answer->data);
    return flip16(answer->kind) == TFTP_DATA && flip16(answer->block) == block;
}

static void await_block(int fd, uint16_t block, bool first)
{
    for (int tries = 0; tries < TRIES; tries++) {
        if (udp_send(fd, &sent, WAIT_TICKS) < 0 && errno != ETIMEDOUT)
            die(1, "%s", error_text(errno));
        while (net_receive(fd, &got, WAIT_TICKS) == 0)
            if (is_block(block, first))
                return;
    }
    die(1, "no answer");
}

int main(int argc, char **argv)
{
    if (argc != 2)
        usage("NAME");
    const int fd = net_open(FIRST_PORT + getpid() % PORTS);
    sent.length = 1 + format_into((char *)sent.data, sizeof sent.data, "%c%c%s%coctet", 0,
                                  TFTP_READ, argv[1], 0);

    for (uint32_t block = 1; block == 1 || got.length == sizeof *answer + TFTP_BLOCK; block++) {
        await_block(fd, block, block == 1);
        output(answer->data, got.length - sizeof *answer);
        *(struct message *)sent.data = (struct message){flip16(TFTP_ACK), answer->block};
        sent.length = sizeof(struct message);
        sent.port = got.port;
    }
    udp_send(fd, &sent, WAIT_TICKS);
    return 0;
}
