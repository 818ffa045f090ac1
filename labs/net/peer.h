// How the tests play other hosts. In loopback mode the card receives whatever it sends. So a frame
// from frame_send arrives as if from outside, and the tap shows what the kernel sends back.
#pragma once

#include "labtest.h"
#include "net.h"

#define CARD_MODE(mode) NEW_CALL(50, mode, 0, 0)
#define FRAME_SEND(frame, length) NEW_CALL(51, frame, length, 0)
#define NET_OPEN(port) NEW_CALL(52, port, 0, 0)
#define NET_RECEIVE(fd, datagram, timeout) NEW_CALL(53, fd, datagram, timeout)
#define UDP_SEND(fd, datagram, timeout) NEW_CALL(54, fd, datagram, timeout)

enum { WIRE_MIN = 60, HEADERS = offsetof(struct udp_frame, payload), SOON = 5 };

static int tap;

// Hosts are numbered from 1 to PEERS.
static inline struct mac mac_of(int host)
{
    return (struct mac){{2, 0, 0, 0, 0, host}};
}

static inline bool same_mac(struct mac a, struct mac b)
{
    return memcmp(&a, &b, sizeof a) == 0;
}

static inline void set_mode(int mode)
{
    EXPECT(CARD_MODE(mode) == 0, "card_mode failed; give make NET=1, and find the card at boot");
}

static inline void start_loopback(void)
{
    set_mode(CARD_LOOPBACK);
    tap = OK(NET_OPEN(TAP));
}

// Pads it, as a real card would. The padding is not zeros, and must not end up in a datagram.
static inline void inject(const void *frame, int length)
{
    uint8_t padded[WIRE_MIN];

    if (length < WIRE_MIN)
        frame = memcpy(memset(padded, 0xee, sizeof padded), frame, length);
    EXPECT(FRAME_SEND(frame, MAX(length, WIRE_MIN)) == 0,
           "frame_send failed with errno %d; is the transmit ring set up and enabled?", errno);
}

static inline void fill(uint8_t *data, int length, int mark)
{
    for (int i = 0; i < length; i++)
        data[i] = mark + 7 * i;
}

static inline bool is_filled(const uint8_t *data, int length, int mark)
{
    for (int i = 0; i < length; i++)
        if (data[i] != (uint8_t)(mark + 7 * i))
            return false;
    return true;
}

static inline struct arp_frame arp_from(int host, uint32_t ip, int operation)
{
    return (struct arp_frame){
        {operation == ARP_REQUEST ? BROADCAST_MAC : OUR_MAC, mac_of(host), flip16(TYPE_ARP)},
        flip16(ARP_ETHERNET),
        flip16(TYPE_IP),
        flip16(ARP_SIZES),
        flip16(operation),
        mac_of(host),
        flip32(ip),
        OUR_MAC,
        flip32(OUR_IP)};
}

static inline void announce(int host, uint32_t ip)
{
    const struct arp_frame frame = arp_from(host, ip, ARP_REPLY);

    inject(&frame, sizeof frame);
    OK(sleep(1));
}

static inline void seal(struct udp_frame *frame)
{
    frame->ip.checksum = 0;
    frame->ip.checksum = ip_checksum(&frame->ip);
}

// Writes the headers of a datagram from host 1.
static inline void address_udp(struct udp_frame *frame, uint32_t ip, int from, int to, int length)
{
    frame->ethernet = (struct ethernet_header){OUR_MAC, mac_of(1), flip16(TYPE_IP)};
    frame->ip = (struct ip_header){.version = IP_PLAIN,
                                   .length = flip16(sizeof frame->ip + sizeof frame->udp + length),
                                   .hops_left = 9,
                                   .protocol = PROTOCOL_UDP,
                                   .from = flip32(ip),
                                   .to = flip32(OUR_IP)};
    frame->udp =
        (struct udp_header){flip16(from), flip16(to), flip16(sizeof frame->udp + length), 0};
    seal(frame);
}

// The next frame that the kernel itself sends, or NULL.
static inline const struct datagram *sent_within(int ticks)
{
    static struct datagram seen;

    while (NET_RECEIVE(tap, &seen, ticks) == 0)
        if (same_mac(((struct ethernet_header *)seen.data)->from, OUR_MAC))
            return &seen;
    return NULL;
}

static inline void expect_silence(const char *why)
{
    const struct datagram *seen = sent_within(2);

    EXPECT(!seen, "%s, so nothing should be sent, but a frame of type %04x was", why,
           flip16(((struct ethernet_header *)seen->data)->type));
}

#define FIELD(what, found, wanted)                                                             \
    EXPECT((found) == (wanted), "%s should be %x, but is %x; see net.h, and check byte order", \
           what, (unsigned)(wanted), (unsigned)(found))

static inline const void *expect_frame(struct mac to, int type, int length, int ticks)
{
    const struct datagram *seen = sent_within(ticks);

    EXPECT(seen,
           "the kernel should have sent a frame of type %04x from OUR_MAC to %02x:...:%02x, "
           "but none came; check both addresses",
           type, to.bytes[0], to.bytes[5]);
    const struct ethernet_header *header = (const void *)seen->data;
    FIELD("the frame's type", flip16(header->type), type);
    EXPECT(same_mac(header->to, to),
           "the frame should go to %02x:...:%02x, but went to %02x:...:%02x", to.bytes[0],
           to.bytes[5], header->to.bytes[0], header->to.bytes[5]);
    FIELD("the frame's length", MAX(seen->length, WIRE_MIN), MAX(length, WIRE_MIN));
    return header;
}

static inline void expect_arp(int operation, struct mac to, uint32_t ip)
{
    const struct arp_frame *arp = expect_frame(to, TYPE_ARP, sizeof *arp, SOON);

    FIELD("ARP's hardware", flip16(arp->hardware), ARP_ETHERNET);
    FIELD("ARP's protocol", flip16(arp->protocol), TYPE_IP);
    FIELD("ARP's sizes", flip16(arp->sizes), ARP_SIZES);
    FIELD("ARP's operation", flip16(arp->operation), operation);
    FIELD("ARP's sender_ip", flip32(arp->sender_ip), OUR_IP);
    FIELD("ARP's target_ip", flip32(arp->target_ip), ip);
    EXPECT(same_mac(arp->sender_mac, OUR_MAC), "ARP's sender_mac should be OUR_MAC");
    EXPECT(operation == ARP_REQUEST || same_mac(arp->target_mac, to),
           "a reply's target_mac should be that of the host that asked");
}

static inline const struct udp_frame *expect_udp(int host, uint32_t ip, int port, int length,
                                                 int ticks)
{
    const struct udp_frame *frame = expect_frame(mac_of(host), TYPE_IP, HEADERS + length, ticks);

    FIELD("IP's version", frame->ip.version, IP_PLAIN);
    FIELD("IP's length", flip16(frame->ip.length), HEADERS + length - sizeof frame->ethernet);
    FIELD("IP's fragment", flip16(frame->ip.fragment) & IP_FRAGMENT_BITS, 0);
    FIELD("IP's hops_left", frame->ip.hops_left, 64);
    FIELD("IP's protocol", frame->ip.protocol, PROTOCOL_UDP);
    FIELD("ip_checksum of the header", ip_checksum(&frame->ip), 0);
    FIELD("IP's from", flip32(frame->ip.from), OUR_IP);
    FIELD("IP's to", flip32(frame->ip.to), ip);
    FIELD("UDP's to", flip16(frame->udp.to), port);
    FIELD("UDP's length", flip16(frame->udp.length), sizeof frame->udp + length);
    FIELD("UDP's checksum", frame->udp.checksum, 0);
    return frame;
}

// For main. QEMU's card is deaf for its first second, and a test may leave it in any mode.
static inline int run_net_tests(int argc, char **argv)
{
    if (call_by_number(50, 0, 0, 0) == 0)
        OK(sleep(MAX(0, 110 - uptime())));
    const int status = run_tests(argc, argv);
    call_by_number(50, 0, 0, 0);
    return status;
}
