// UDP over IP over Ethernet. Anybody may have written a frame, so each length in one is checked
// against the length around it before it is used.
#include "dev/card.h"
#include "ipc/network.h"
#include "mm/user.h"
#include "syscall.h"

static void udp_input(const struct udp_frame *frame, uint32_t length)
{
    const struct ip_header *ip = &frame->ip;
    const uint32_t ip_length = flip16(ip->length), udp_length = flip16(frame->udp.length);

    if (ip->version != IP_PLAIN || ip_checksum(ip) != 0 || flip32(ip->to) != OUR_IP ||
        ip->protocol != PROTOCOL_UDP || flip16(ip->fragment) & IP_FRAGMENT_BITS)
        return;
    if (sizeof frame->ethernet + ip_length > length || sizeof *ip + udp_length > ip_length ||
        udp_length < sizeof frame->udp || flip16(frame->udp.to) == TAP)
        return;
    socket_input(flip16(frame->udp.to), flip32(ip->from), flip16(frame->udp.from), frame->payload,
                 udp_length - sizeof frame->udp);
}

void network_input(const void *frame, uint32_t length)
{
    const uint16_t type = flip16(((const struct ethernet_header *)frame)->type);

    socket_input(TAP, 0, 0, frame, length);
    if (type == TYPE_ARP)
        arp_input(frame);
    else if (type == TYPE_IP)
        udp_input(frame, length);
}

int sys_udp_send(const int32_t *arg)
{
    enum { HOPS = 64 };
    const int port = socket_port(arg[0]), timeout = arg[2];
    const uaddr_t from = arg[1];
    struct {
        uint32_t address;
        uint16_t port, length;
    } to; // the start of a struct datagram, for which there is no room on the stack beside a frame
    struct udp_frame frame = {.ethernet = {.from = OUR_MAC, .type = flip16(TYPE_IP)}};
    int err = port < 0 ? port : copy_from_user(&to, from, sizeof to);

    if (err)
        return err;
    if (port == TAP || to.port == 0 || to.length > PAYLOAD_MAX)
        return -EINVAL;
    if ((err = copy_from_user(frame.payload, from + sizeof to, to.length)) ||
        (err = arp_resolve(to.address, &frame.ethernet.to, timeout)))
        return err;

    const uint16_t udp_length = sizeof frame.udp + to.length;
    frame.udp = (struct udp_header){flip16(port), flip16(to.port), flip16(udp_length), 0};
    frame.ip = (struct ip_header){.version = IP_PLAIN,
                                  .length = flip16(sizeof frame.ip + udp_length),
                                  .hops_left = HOPS,
                                  .protocol = PROTOCOL_UDP,
                                  .from = flip32(OUR_IP),
                                  .to = flip32(to.address)};
    frame.ip.checksum = ip_checksum(&frame.ip);
    return card_send(&frame, offsetof(struct udp_frame, payload) + to.length);
}
