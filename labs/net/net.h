// The net lab's system calls and packet formats, for both the kernel and programs. README.md has
// the rules.
#pragma once

#include <stdint.h>

// ---- System calls

enum { OUR_IP = 0x0a00020f, SERVER_IP = 0x0a000202 }; // 10.0.2.15, and QEMU at 10.0.2.2
#define OUR_MAC ((struct mac){{0x52, 0x54, 0x00, 0x12, 0x34, 0x56}})
#define BROADCAST_MAC ((struct mac){{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}})

enum { RING_SLOTS = 16, QUEUE_MAX = 32, PEERS = 4 };
enum { FRAME_MIN = 14, FRAME_MAX = 1514, PAYLOAD_MAX = 1472 };
enum { TAP = 0 }; // as a port
enum { CARD_LOOPBACK = 1, CARD_HOLD_SENDING = 2, CARD_HOLD_INTERRUPTS = 4 };

// The numbers in it are in the processor's byte order.
struct datagram {
    uint32_t address; // the other host's
    uint16_t port;    // likewise
    uint16_t length;
    uint8_t data[1528]; // room for any frame that the card accepts
};

int card_mode(int mode);                                            // call 50
int frame_send(const void *frame, int length);                      // call 51
int net_open(int port);                                             // call 52
int net_receive(int fd, struct datagram *datagram, int timeout);    // call 53
int udp_send(int fd, const struct datagram *datagram, int timeout); // call 54

// ---- What is on the wire. Numbers there have their high byte first, and these two convert.

static inline uint16_t flip16(uint16_t n)
{
    return __builtin_bswap16(n);
}

static inline uint32_t flip32(uint32_t n)
{
    return __builtin_bswap32(n);
}

#define PACKED __attribute__((packed))

struct mac {
    uint8_t bytes[6];
};

enum { TYPE_IP = 0x0800, TYPE_ARP = 0x0806 };
struct PACKED ethernet_header {
    struct mac to, from;
    uint16_t type;
};

enum { ARP_ETHERNET = 1, ARP_SIZES = 0x0604, ARP_REQUEST = 1, ARP_REPLY = 2 };
struct PACKED arp_frame {
    struct ethernet_header ethernet;
    uint16_t hardware, protocol, sizes; // always ARP_ETHERNET, TYPE_IP and ARP_SIZES
    uint16_t operation;
    struct mac sender_mac;
    uint32_t sender_ip;
    struct mac target_mac;
    uint32_t target_ip;
};

enum { IP_PLAIN = 0x45, IP_FRAGMENT_BITS = 0x3fff, PROTOCOL_UDP = 17 };
struct PACKED ip_header {
    uint8_t version; // IP_PLAIN: version 4, with no options
    uint8_t service;
    uint16_t length; // from the start of this header to the end of the payload
    uint16_t id;
    uint16_t fragment; // any of IP_FRAGMENT_BITS means that it is only part of a datagram
    uint8_t hops_left, protocol;
    uint16_t checksum;
    uint32_t from, to;
};

struct PACKED udp_header {
    uint16_t from, to; // ports
    uint16_t length;   // from the start of this header to the end of the payload
    uint16_t checksum; // 0 for none
};

struct PACKED udp_frame {
    struct ethernet_header ethernet;
    struct ip_header ip;
    struct udp_header udp;
    uint8_t payload[PAYLOAD_MAX];
};

// Gives 0 for a header that is intact. While its checksum is 0, gives what to store there, as it
// is.
static inline uint16_t ip_checksum(const struct ip_header *header)
{
    const uint8_t *bytes = (const uint8_t *)header;
    uint32_t sum = 0;

    for (uint32_t i = 0; i < sizeof *header; i += 2)
        sum += bytes[i] | bytes[i + 1] << 8;
    sum = (sum & 0xffff) + (sum >> 16);
    return ~(sum + (sum >> 16));
}

enum { TFTP_PORT = 69, TFTP_BLOCK = 512 };
enum { TFTP_READ = 1, TFTP_DATA = 3, TFTP_ACK = 4, TFTP_ERROR = 5 };
