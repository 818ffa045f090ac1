// Sockets (socket.c), and the protocols beneath them (arp.c and udp.c).
#pragma once

#include "labs/net/net.h"

// For the card's interrupt handler, as are the next two. None of them sleeps.
void network_input(const void *frame, uint32_t length);
void arp_input(const struct arp_frame *frame);
// Queues a copy for the socket that has the port, if there is one, and it has room.
void socket_input(int port, uint32_t from, uint16_t from_port, const void *data, uint32_t length);

// Finds a host's MAC address, asking and sleeping if need be. 0 or an error.
int arp_resolve(uint32_t ip, struct mac *mac, int timeout);
// A socket's port, or -EBADF.
int socket_port(int fd);
