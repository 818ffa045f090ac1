// Tests for the net lab's tftp program. They need NET=1.
#include "peer.h"

enum { DATA_PORT = 7777, RETRY_TICKS = 50, TRIES = 4 };

static int client_port;

// Its output goes to the file "out", and its complaints to "errors".
static int start_tftp(char *name)
{
    return CHILD({
        const int error = OK(dup(2));
        OK(dup2(OK(open("out", O_WRONLY | O_CREATE | O_TRUNC)), 1));
        OK(dup2(OK(open("errors", O_WRONLY | O_CREATE | O_TRUNC)), 2));
        exec("/tftp", (char *[]){"tftp", name, NULL});
        dup2(error, 2);
        EXPECT(false, "cannot run /tftp; write user/tftp.c");
    });
}

TEST(fetches_from_qemu)
{
    static char wanted[TFTP_BLOCK], found[TFTP_BLOCK];
    const int original = OK(open("/tftptest", O_RDONLY));

    set_mode(0);
    ENDS_WITHIN(300, start_tftp("tftptest"), 0, "tftp tftptest (PCAP=net.pcap shows its packets)");
    const int copy = OK(open("out", O_RDONLY));
    for (int block = 1, n = 1; n > 0; block++) {
        n = OK(read(original, wanted, sizeof wanted));
        EXPECT(read(copy, found, sizeof found) == n && memcmp(found, wanted, n) == 0,
               "what tftp fetched differs from /tftptest in block %d; write only the data", block);
    }
    ENDS_WITHIN(100, start_tftp("nosuch"), 1, "tftp nosuch");
    ENDS_WITHIN(100, start_tftp(NULL), 2, "tftp with no argument");
}

// ---- The test as the server

static void serve(uint32_t ip, int port, int kind, int block, int length)
{
    struct udp_frame frame;

    memcpy(frame.payload, (uint16_t[]){flip16(kind), flip16(block)}, 4);
    memset(frame.payload + 4, 'a' + block % 26, TFTP_BLOCK);
    address_udp(&frame, ip, port, client_port, 4 + length);
    inject(&frame, HEADERS + 4 + length);
}

static void expect_request(int ticks)
{
    static const char request[] = "\0\1poem\0octet";
    const struct udp_frame *frame = expect_udp(1, SERVER_IP, TFTP_PORT, sizeof request, ticks);

    EXPECT(memcmp(frame->payload, request, sizeof request) == 0,
           "the request should be 0, 1, \"poem\", 0, \"octet\", 0");
    client_port = flip16(frame->udp.from);
}

static void expect_ack(int block, int ticks)
{
    const uint8_t *ack = expect_udp(1, SERVER_IP, DATA_PORT, 4, ticks)->payload;

    FIELD("an acknowledgement's kind", ack[0] << 8 | ack[1], TFTP_ACK);
    FIELD("an acknowledgement's block", ack[2] << 8 | ack[3], block);
}

static int start_transfer(void)
{
    announce(1, SERVER_IP);
    const int client = start_tftp("poem");
    expect_request(RETRY_TICKS / 2);
    return client;
}

// Makes the kernel forget the made-up server, so that it will ask for the real one's address.
static void end_loopback(void)
{
    for (int i = 0; i < 256; i++) {
        const struct arp_frame frame = arp_from(1, 0x0c000000 + i, ARP_REPLY);
        inject(&frame, sizeof frame);
        OK(i % 8 == 7 ? sleep(2) : 0);
    }
}

static void expect_file(int blocks, int rest)
{
    char block[TFTP_BLOCK];
    const int fd = OK(open("out", O_RDONLY));

    for (int i = 1; i <= blocks + 1; i++) {
        const int n = read(fd, block, sizeof block), wanted = i <= blocks ? TFTP_BLOCK : rest;
        EXPECT(
            n == wanted && (n == 0 || (block[0] == 'a' + i % 26 && block[n - 1] == block[0])),
            "block %d of the output should be %d of '%c', but is %d of '%c'; write each block once",
            i, wanted, 'a' + i % 26, n, block[0]);
    }
}

TEST(ends_at_a_short_block)
{
    static const int sizes[][2] = {{0, 0}, {1, TFTP_BLOCK - 1}, {257, 0}};

    start_loopback();
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        const int client = start_transfer(), blocks = sizes[i][0], rest = sizes[i][1];
        for (int block = 1; block <= blocks + 1; block++) {
            serve(SERVER_IP, DATA_PORT, TFTP_DATA, block, block <= blocks ? TFTP_BLOCK : rest);
            expect_ack(block, RETRY_TICKS / 2);
        }
        ENDS_WITHIN(20, client, 0, "after a block of under 512 bytes, tftp");
        expect_file(blocks, rest);
    }
    end_loopback();
}

TEST(survives_a_bad_network)
{
    start_loopback();
    const int client = start_transfer();
    expect_request(RETRY_TICKS + SOON); // as if the first was lost
    serve(SERVER_IP + 1, DATA_PORT, TFTP_DATA, 1, 10);
    expect_silence("that block came from another host");
    serve(SERVER_IP, DATA_PORT, TFTP_DATA, 1, TFTP_BLOCK);
    expect_ack(1, SOON);
    serve(SERVER_IP, DATA_PORT, TFTP_DATA, 1, TFTP_BLOCK);
    serve(SERVER_IP, DATA_PORT, TFTP_DATA, 3, 10);
    serve(SERVER_IP, DATA_PORT + 1, TFTP_DATA, 2, 10);
    serve(SERVER_IP, DATA_PORT, TFTP_ACK, 2, 10);
    serve(SERVER_IP, DATA_PORT, TFTP_DATA, 2, -1);
    expect_silence("none of those was block 2 from the server's port, with a whole header");
    for (int i = 1; i < TRIES; i++)
        expect_ack(1, RETRY_TICKS + SOON);
    serve(SERVER_IP, DATA_PORT, TFTP_DATA, 2, 7);
    expect_ack(2, SOON);
    ENDS_WITHIN(20, client, 0, "after a block of under 512 bytes, tftp");
    expect_file(1, 7);
    end_loopback();
}

TEST(gives_up)
{
    start_loopback();
    int client = start_transfer();
    serve(SERVER_IP, DATA_PORT, TFTP_ERROR, 1, 3);
    ENDS_WITHIN(20, client, 1, "after an error from the server, tftp");
    EXPECT(file_is("errors", "tftp: bbb\n"),
           "tftp should print \"tftp: bbb\", the server's message");

    client = start_transfer();
    for (int i = 1; i < TRIES; i++) {
        EXPECT(!sent_within(RETRY_TICKS - SOON), "tftp should wait 50 ticks before it sends again");
        expect_request(2 * SOON);
    }
    ENDS_WITHIN(RETRY_TICKS + SOON, client, 1, "after four requests with no answer, tftp");
    EXPECT(file_is("errors", "tftp: no answer\n"), "tftp should print \"tftp: no answer\"");
    end_loopback();
}

int main(int argc, char **argv)
{
    return run_net_tests(argc, argv);
}
