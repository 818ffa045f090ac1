// Tests for the net lab's kernel code. All but card_may_be_missing need NET=1.
#include "peer.h"

enum { PORT = 0x1234, PEER_PORT = 0x4321, PEER_IP = 0x0a000263, TYPE_OTHER = 0x88b5 };

// The kernel's ARP cache outlives a test, so each uses addresses that none has before.
static uint32_t new_ip(void)
{
    static int count;

    return 0x0b000000 + (getpid() << 8) + ++count;
}

static void *untouched_page(void)
{
    return mmap(NULL, PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
}

// ---- The card

static int send_raw(int length, int mark)
{
    uint8_t frame[FRAME_MAX + 1];

    fill(frame, length, mark);
    *(struct ethernet_header *)frame =
        (struct ethernet_header){OUR_MAC, mac_of(1), flip16(TYPE_OTHER)};
    return FRAME_SEND(frame, length);
}

static void expect_raw(int length, int mark)
{
    struct datagram got = {0};

    EXPECT(NET_RECEIVE(tap, &got, SOON) == 0,
           "frame %d was sent, but did not reach the tap; check both tails, and the interrupt",
           mark);
    EXPECT(MAX(got.length, WIRE_MIN) == MAX(length, WIRE_MIN) && !got.address && !got.port,
           "frame %d should have %d bytes, address 0 and port 0, but has %d, %x and %d", mark,
           length, got.length, got.address, got.port);
    EXPECT(is_filled(got.data + FRAME_MIN, length - FRAME_MIN, mark + 7 * FRAME_MIN),
           "frame %d came back with other contents; is a buffer used again too soon?", mark);
}

static void expect_empty(int fd, const char *why)
{
    struct datagram got = {0};

    EXPECT(NET_RECEIVE(fd, &got, 2) < 0, "%s, so nothing should be received, but %d bytes were",
           why, got.length);
    REFUSED(-1, ETIMEDOUT, "nothing has arrived");
}

TEST(card_may_be_missing)
{
    if (CARD_MODE(0) == 0)
        test_skip("this machine has a card");
    REFUSED(CARD_MODE(0), ENODEV, "there is no card");
    REFUSED(send_raw(WIRE_MIN, 0), ENODEV, "there is no card");
    REFUSED(UDP_SEND(OK(NET_OPEN(PORT)), (&(struct datagram){SERVER_IP, 1, 0, {0}}), SOON), ENODEV,
            "there is no card");
}

TEST(card_send_ring_fills)
{
    char *page = untouched_page();

    set_mode(CARD_LOOPBACK);
    REFUSED(FRAME_SEND(page, FRAME_MIN - 1), EINVAL, "the frame is shorter than FRAME_MIN");
    REFUSED(FRAME_SEND(page, FRAME_MAX + 1), EINVAL, "the frame is longer than FRAME_MAX");
    REFUSED(FRAME_SEND(page, -1), EINVAL, "the length is negative");
    REFUSED(FRAME_SEND(page + PAGE_BYTES - 99, 100), EFAULT, "the frame's last byte is not mapped");
    for (int round = 0; round < 3; round++) {
        set_mode(CARD_LOOPBACK | CARD_HOLD_SENDING);
        for (int i = 0; i < RING_SLOTS - 1; i++)
            EXPECT(FRAME_SEND(page, FRAME_MAX) == 0,
                   "the ring should hold 15 frames, but refused one after %d, in round %d", i,
                   round);
        REFUSED(FRAME_SEND(page, FRAME_MAX), EAGAIN, "the ring is full");
        set_mode(CARD_LOOPBACK);
    }
}

TEST(card_frames_come_back)
{
    static const int lengths[] = {FRAME_MIN, WIRE_MIN, WIRE_MIN + 1, 700, FRAME_MAX};

    start_loopback();
    for (int i = 0; i < 3 * RING_SLOTS; i++) {
        OK(send_raw(lengths[i % COUNT_OF(lengths)], i));
        expect_raw(lengths[i % COUNT_OF(lengths)], i);
    }
    expect_empty(tap, "every frame has been read");
}

// Both rings fill up, at several positions, and one interrupt must then do for all the frames.
TEST(card_takes_a_burst)
{
    start_loopback();
    for (int round = 0; round < 4; round++) {
        set_mode(CARD_LOOPBACK | CARD_HOLD_SENDING | CARD_HOLD_INTERRUPTS);
        for (int i = 0; i < RING_SLOTS - 1; i++)
            OK(send_raw(100 + i, i));
        REFUSED(send_raw(99, 99), EAGAIN, "the ring is full");
        set_mode(CARD_LOOPBACK | CARD_HOLD_INTERRUPTS);
        OK(send_raw(99, 99));
        expect_empty(tap, "the card's interrupt is held back");
        set_mode(CARD_LOOPBACK);
        for (int i = 0; i < RING_SLOTS - 1; i++)
            expect_raw(100 + i, i);
        expect_empty(tap, "the card had no slot for a 16th frame");
    }
}

// ---- Sockets and UDP

static void inject_udp(int port, int length, int mark)
{
    struct udp_frame frame;

    fill(frame.payload, length, mark);
    address_udp(&frame, PEER_IP, PEER_PORT, port, length);
    inject(&frame, HEADERS + length);
}

static void expect_datagram(int fd, int length, int mark)
{
    struct datagram got;

    memset(&got, 0x55, sizeof got);
    const int result = NET_RECEIVE(fd, &got, SOON);
    EXPECT(result == 0, "datagram %d, of %d bytes, is sound, but net_receive gave %d with errno %d",
           mark, length, result, errno);
    FIELD("the datagram's address", got.address, PEER_IP);
    FIELD("the datagram's port", got.port, PEER_PORT);
    FIELD("the datagram's length, which leaves out headers and padding,", got.length, length);
    EXPECT(is_filled(got.data, length, mark),
           "expected datagram %d, but got other bytes, from %d; "
           "keep each port's datagrams in order",
           mark, got.data[0]);
    EXPECT(got.data[length] == 0x55, "net_receive stored more than the datagram's %d bytes",
           length);
}

TEST(socket_owns_its_port)
{
    struct datagram got = {0};
    int ends[2];

    start_loopback();
    REFUSED(NET_OPEN(-1), EINVAL, "the port is negative");
    REFUSED(NET_OPEN(65536), EINVAL, "the port is above 65535");
    REFUSED(NET_OPEN(TAP), EBUSY, "the tap is open already");
    const int fd = OK(NET_OPEN(65535));
    REFUSED(NET_OPEN(65535), EBUSY, "the port is in use");
    const int copy = OK(dup(fd));
    EXPECT(copy == fd + 1, "a net_open that failed has left a descriptor open");
    OK(close(fd));
    ENDS(CHILD(REFUSED(NET_OPEN(65535), EBUSY, "a copy of the descriptor is open")), 0,
         "the child");
    for (int i = 0; i < 3; i++)
        OK(send_raw(WIRE_MIN, i));
    OK(sleep(2));
    OK(close(copy) | close(tap));
    OK(NET_OPEN(65535));
    expect_empty(tap = OK(NET_OPEN(TAP)), "those frames came for an earlier socket");

    OK(pipe(ends));
    REFUSED(NET_RECEIVE(ends[0], &got, 0), EBADF, "the descriptor is a pipe");
    REFUSED(NET_RECEIVE(-1, &got, 0), EBADF, "the descriptor is not open");
    while (dup(0) >= 0)
        continue;
    REFUSED(NET_OPEN(PORT), EMFILE, "the process has no free descriptor");
    OK(close(0)); // which is a descriptor like any other
    EQUAL(NET_OPEN(PORT), 0);
    OK(close(ends[0]));
    REFUSED(NET_OPEN(PORT), EBUSY, "descriptor 0 has the port");
}

TEST(socket_sleeps)
{
    struct datagram got = {0};

    start_loopback();
    REFUSED(NET_RECEIVE(tap, &got, 0), ETIMEDOUT, "nothing has arrived");
    OK(sleep(1));
    const int before = uptime();
    REFUSED(NET_RECEIVE(tap, &got, 10), ETIMEDOUT, "nothing has arrived");
    const int took = uptime() - before;
    EXPECT(took >= 10 && took <= 11, "a timeout of 10 ticks took %d; use deadline_after", took);

    const int first = CHILD(OK(NET_RECEIVE(tap, &got, FOREVER)));
    const int second = CHILD(OK(NET_RECEIVE(tap, &got, FOREVER)));
    ASLEEP(first, "a receiver with nothing to receive");
    OK(send_raw(WIRE_MIN, 0));
    OK(sleep(2));
    const bool first_won = is_in_state(first, "zombie");
    ENDS(first_won ? first : second, 0, "one of two receivers, after one frame,");
    const int other = ASLEEP(first_won ? second : first, "the other receiver");
    OK(kill(other));
    ENDS(other, KILLED, "a receiver that was killed");

    signal(SIGALRM, do_nothing);
    alarm(2);
    REFUSED(NET_RECEIVE(tap, &got, 20), EINTR, "a signal was caught");

    OK(send_raw(WIRE_MIN, 1) | send_raw(WIRE_MIN, 2) | sleep(2));
    REFUSED(NET_RECEIVE(tap, NULL, 0), EFAULT, "the datagram's address is NULL");
    EXPECT(NET_RECEIVE(tap, untouched_page(), 0) == 0,
           "net_receive could not store into a page that was not present; copy with no lock held");
}

TEST(udp_finds_its_socket)
{
    static const int lengths[] = {0, 1, 17, 18, 19, 600, PAYLOAD_MAX};
    const int low = OK(NET_OPEN(1)), high = OK(NET_OPEN(0xfffe));

    set_mode(CARD_LOOPBACK);
    for (int i = 0; i < (int)COUNT_OF(lengths); i++) {
        inject_udp(1, lengths[i], i);
        inject_udp(2, 5, 99); // nobody's
        inject_udp(0xfffe, lengths[i], 50 + i);
        expect_datagram(high, lengths[i], 50 + i);
    }
    for (int i = 0; i < (int)COUNT_OF(lengths); i++)
        expect_datagram(low, lengths[i], i);
    expect_empty(low, "every datagram has been read");

    start_loopback();
    inject_udp(0, 100, 0);
    OK(NET_RECEIVE(tap, untouched_page(), SOON));
    expect_empty(tap, "the tap gets a datagram for port 0 once, as a frame");
}

TEST(udp_queue_is_bounded)
{
    const int flooded = OK(NET_OPEN(PORT)), calm = OK(NET_OPEN(PORT + 1));

    set_mode(CARD_LOOPBACK);
    for (int round = 0; round < 3; round++) {
        for (int i = 0; i < QUEUE_MAX + 3; i++) {
            inject_udp(PORT, 30, i);
            inject_udp(PORT + 1, 30, i);
            expect_datagram(calm, 30, i);
        }
        for (int i = 0; i < QUEUE_MAX; i++)
            expect_datagram(flooded, 30, i);
        expect_empty(flooded, "a socket keeps only the first QUEUE_MAX");
        inject_udp(PORT, 30, 77);
        expect_datagram(flooded, 30, 77);
    }
    while (sbrk(64 * PAGE_BYTES) != (char *)-1 || sbrk(PAGE_BYTES) != (char *)-1)
        continue;
    for (int i = 0; i < 4; i++) // with no memory they may be dropped, but the kernel must live
        inject_udp(PORT, 30, i);
    OK(sleep(2));
}

// The frame is sound but for one change, and a sound one follows it.
#define DROPPED(why, ...)                                   \
    do {                                                    \
        address_udp(&frame, PEER_IP, PEER_PORT, PORT, 100); \
        length = HEADERS + 100;                             \
        __VA_ARGS__;                                        \
        inject(&frame, length);                             \
        expect_empty(fd, why);                              \
        inject_udp(PORT, 3, __LINE__);                      \
        expect_datagram(fd, 3, __LINE__);                   \
    } while (0)

TEST(udp_drops_bad_frames)
{
    const int fd = OK(NET_OPEN(PORT));
    struct udp_frame frame = {0};
    struct ip_header *ip = &frame.ip;
    int length;

    set_mode(CARD_LOOPBACK);
    DROPPED("the frame's type is not IP", frame.ethernet.type = flip16(TYPE_OTHER));
    DROPPED("IP's version is 6", ip->version = 0x65, seal(&frame));
    DROPPED("the IP header has options", ip->version = 0x46, seal(&frame));
    DROPPED("IP's checksum is wrong", ip->hops_left++);
    DROPPED("it is for another IP address", ip->to = flip32(OUR_IP + 1), seal(&frame));
    DROPPED("its protocol is not UDP", ip->protocol = 6, seal(&frame));
    DROPPED("it is a first fragment", ip->fragment = flip16(0x2000), seal(&frame));
    DROPPED("it is a last fragment", ip->fragment = flip16(1), seal(&frame));
    DROPPED("the frame has lost its last byte", length--);
    DROPPED("IP's length is 65535", ip->length = 0xffff, seal(&frame));
    DROPPED("IP's length is less than its header", ip->length = flip16(19), seal(&frame));
    DROPPED("UDP's length is one more than IP's allows", frame.udp.length = flip16(109), length++);
    DROPPED("UDP's length is 65535", frame.udp.length = 0xffff);
    DROPPED("UDP's length is less than its header", frame.udp.length = flip16(7));

    // These look odd, but are sound: "do not fragment", and bytes to spare at both levels.
    fill(frame.payload, 100, 5);
    address_udp(&frame, PEER_IP, PEER_PORT, PORT, 100);
    ip->fragment = flip16(0x4000);
    frame.udp.length = flip16(8 + 90);
    seal(&frame);
    inject(&frame, HEADERS + 110);
    expect_datagram(fd, 90, 5);
}

// ---- ARP, and sending

static int send_to(int fd, uint32_t ip, int length, int timeout)
{
    struct datagram datagram = {ip, PEER_PORT, length, {0}};

    fill(datagram.data, length, length);
    return UDP_SEND(fd, &datagram, timeout);
}

static void expect_sent(int host, uint32_t ip, int length)
{
    const struct udp_frame *frame = expect_udp(host, ip, PEER_PORT, length, SOON);

    FIELD("UDP's from", flip16(frame->udp.from), PORT);
    EXPECT(is_filled(frame->payload, length, length), "the payload is not what udp_send was given");
}

static void expect_known(int fd, int host, uint32_t ip, int length)
{
    const int result = send_to(fd, ip, length, 0);

    EXPECT(result == 0,
           "%x has told us its MAC address, so udp_send should give 0, but gave %d "
           "with errno %d; remember the last PEERS hosts",
           ip, result, errno);
    expect_sent(host, ip, length);
}

TEST(arp_answers)
{
    struct arp_frame frame = arp_from(2, PEER_IP, ARP_REQUEST);
    uint16_t *const fixed = (uint16_t *)((char *)&frame + sizeof frame.ethernet);

    start_loopback();
    inject(&frame, sizeof frame);
    expect_arp(ARP_REPLY, mac_of(2), PEER_IP);
    announce(2, PEER_IP);
    expect_silence("that was a reply");
    for (int i = -1; i < 4; i++) {
        fixed[i] ^= 0x1010;
        inject(&frame, sizeof frame);
        expect_silence("the type, hardware, protocol, sizes or operation is wrong");
        fixed[i] ^= 0x1010;
    }
    frame.target_ip = flip32(OUR_IP + 1);
    inject(&frame, sizeof frame);
    expect_silence("the request is about another address");
}

TEST(arp_asks_and_waits)
{
    const int fd = OK(NET_OPEN(PORT));
    const uint32_t ips[] = {new_ip(), new_ip(), new_ip()};
    int senders[2];

    start_loopback();
    REFUSED(send_to(fd, 0, 1, 0), ETIMEDOUT, "nobody has the address 0");
    expect_arp(ARP_REQUEST, BROADCAST_MAC, 0);
    for (int i = 0; i < 2; i++) {
        senders[i] = CHILD(OK(send_to(fd, ips[i], 10 + i, FOREVER)));
        expect_arp(ARP_REQUEST, BROADCAST_MAC, ips[i]);
    }
    struct arp_frame overheard = arp_from(3, ips[0], ARP_REQUEST);
    overheard.target_ip = flip32(OUR_IP + 1);
    inject(&overheard, sizeof overheard);
    for (int i = 1; i >= 0; i--) {
        ASLEEP(senders[i], "a sender whose ARP request has no answer");
        expect_silence("a sender asks only once");
        announce(1 + i, ips[i]);
        expect_sent(1 + i, ips[i], 10 + i);
        ENDS(senders[i], 0, "a sender whose ARP request was answered");
    }

    const int before = uptime();
    REFUSED(send_to(fd, ips[2], 1, 10), ETIMEDOUT, "nobody answered");
    const int took = uptime() - before;
    EXPECT(took >= 10 && took <= 12, "a timeout of 10 ticks took %d; use deadline_after", took);
    signal(SIGALRM, do_nothing);
    alarm(2);
    REFUSED(send_to(fd, ips[2], 1, 20), EINTR, "a signal was caught");
}

TEST(arp_remembers)
{
    const int fd = OK(NET_OPEN(PORT));
    uint32_t ips[3 * PEERS];

    start_loopback();
    for (int i = 0; i < 3 * PEERS; i++) {
        announce(1 + i % PEERS, ips[i] = new_ip());
        announce(1 + i % PEERS, ips[i]); // which must not take a second place
        for (int old = MAX(0, i - PEERS + 1); old <= i; old++)
            expect_known(fd, 1 + old % PEERS, ips[old], 0);
    }
    const struct arp_frame moved = arp_from(1, ips[3 * PEERS - 1], ARP_REQUEST);
    inject(&moved, sizeof moved);
    expect_arp(ARP_REPLY, mac_of(1), ips[3 * PEERS - 1]);
    expect_known(fd, 1, ips[3 * PEERS - 1], 0);
}

TEST(udp_sends)
{
    const int fd = OK(NET_OPEN(PORT));
    char *page = untouched_page();
    struct datagram *last = (void *)(page + PAGE_BYTES - 12); // with room for four bytes

    start_loopback();
    announce(1, PEER_IP);
    for (int length = 1; length < PAYLOAD_MAX; length *= 3)
        expect_known(fd, 1, PEER_IP, length);
    expect_known(fd, 1, PEER_IP, PAYLOAD_MAX);
    REFUSED(send_to(fd, PEER_IP, PAYLOAD_MAX + 1, 0), EINVAL, "the length is above PAYLOAD_MAX");
    REFUSED(send_to(tap, PEER_IP, 1, 0), EINVAL, "the socket is the tap");
    REFUSED(send_to(0, PEER_IP, 1, 0), EBADF, "the descriptor is no socket");
    REFUSED(UDP_SEND(fd, page, 0), EINVAL, "the datagram's port is 0");
    REFUSED(UDP_SEND(fd, NULL, 0), EFAULT, "the datagram's address is NULL");
    last->address = PEER_IP, last->port = 1, last->length = 5;
    REFUSED(UDP_SEND(fd, last, 0), EFAULT, "the last byte of the data is not mapped");
    expect_silence("those calls failed");
    last->length = 4;
    EXPECT(UDP_SEND(fd, last, 0) == 0, "udp_send failed; it must read only `length` bytes of data");

    set_mode(CARD_LOOPBACK | CARD_HOLD_SENDING);
    for (int i = 0; i < RING_SLOTS - 1; i++)
        OK(send_to(fd, PEER_IP, 1, 0));
    REFUSED(send_to(fd, PEER_IP, 1, 0), EAGAIN, "the ring is full");
    REFUSED(send_to(fd, new_ip(), 1, SOON), EAGAIN, "the ring has no room for an ARP request");
    set_mode(CARD_LOOPBACK);
    OK(sleep(2));
}

// Each thread opens a port, sends to it through the card by both calls, and closes it again.
static void *talk_to_self(void *argument)
{
    const int me = (int)argument;
    const struct arp_frame hello = arp_from(1, PEER_IP, ARP_REQUEST);

    OK(setaffinity(thread_id(), 1 << me % 2));
    for (int round = 0; round < 12; round++) {
        const int fd = OK(NET_OPEN(PORT + me)), length = 20 + 10 * me, mark = 16 * me + round;
        struct datagram own = {OUR_IP, PORT + me, length, {0}};

        fill(own.data, length, mark);
        OK(UDP_SEND(fd, &own, 100));
        own = (struct datagram){0};
        EXPECT(NET_RECEIVE(fd, &own, 100) == 0 && own.length == length &&
                   is_filled(own.data, length, mark),
               "thread %d's datagram to itself was lost or mixed with another's; check your locks",
               me);
        inject(&hello, sizeof hello);
        inject_udp(PORT + me, length, mark);
        expect_datagram(fd, length, mark);
        inject_udp(PORT + me, 1, 0); // arrives about when the socket goes
        OK(close(fd));
        OK(sleep(2));
    }
    return NULL;
}

TEST(threads_at_once)
{
    set_mode(CARD_LOOPBACK);
    const int first = OK(thread_create(talk_to_self, (void *)1));
    const int second = OK(thread_create(talk_to_self, (void *)2));

    talk_to_self(0);
    OK(thread_join(first, NULL) | thread_join(second, NULL));
}

int main(int argc, char **argv)
{
    return run_net_tests(argc, argv);
}
