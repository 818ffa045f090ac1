// ARP, which finds the MAC address that goes with an IP address by asking everybody.
#include "dev/card.h"
#include "ipc/network.h"
#include "proc.h"

static struct {
    struct spinlock lock; // guards the rest
    struct host {
        bool known;
        uint32_t ip;
        struct mac mac;
    } hosts[PEERS];
    uint32_t oldest;
} cache = {.lock = SPINLOCK("arp")};

// Needs cache.lock.
static struct host *find(uint32_t ip)
{
    for (int i = 0; i < PEERS; i++)
        if (cache.hosts[i].known && cache.hosts[i].ip == ip)
            return &cache.hosts[i];
    return NULL;
}

static int send(uint16_t operation, struct mac to, uint32_t ip)
{
    const struct arp_frame frame = {
        .ethernet = {to, OUR_MAC, flip16(TYPE_ARP)},
        .hardware = flip16(ARP_ETHERNET),
        .protocol = flip16(TYPE_IP),
        .sizes = flip16(ARP_SIZES),
        .operation = flip16(operation),
        .sender_mac = OUR_MAC,
        .sender_ip = flip32(OUR_IP),
        .target_mac = to,
        .target_ip = flip32(ip),
    };

    return card_send(&frame, sizeof frame);
}

void arp_input(const struct arp_frame *frame)
{
    const uint32_t ip = flip32(frame->sender_ip);

    if (flip16(frame->hardware) != ARP_ETHERNET || flip16(frame->protocol) != TYPE_IP ||
        flip16(frame->sizes) != ARP_SIZES || flip32(frame->target_ip) != OUR_IP)
        return;
    acquire(&cache.lock);
    struct host *host = find(ip);
    if (!host)
        host = &cache.hosts[cache.oldest++ % PEERS];
    *host = (struct host){true, ip, frame->sender_mac};
    wakeup(&cache);
    release(&cache.lock);
    if (flip16(frame->operation) == ARP_REQUEST)
        send(ARP_REPLY, frame->sender_mac, ip); // if the ring is full, it will ask again
}

int arp_resolve(uint32_t ip, struct mac *mac, int timeout)
{
    const struct wait_terms terms = {"arp", true, deadline_after(timeout)};

    acquire(&cache.lock);
    const struct host *host;
    int err = find(ip) ? 0 : send(ARP_REQUEST, BROADCAST_MAC, ip);
    while (!(host = find(ip)) && !err)
        err = msleep(&cache, &cache.lock, terms);
    if (host)
        *mac = host->mac;
    release(&cache.lock);
    return host ? 0 : err;
}
