// The network card.
#pragma once

#include "lib/base.h"

// At boot. If there is a card, its interrupt handler will give each frame to `receive`.
void card_init(void (*receive)(const void *frame, uint32_t length));
// Returns false if that is not the card's interrupt.
bool card_interrupt(uint32_t vector);
// Queues a copy of a frame, and never sleeps. 0, -EAGAIN if the ring is full, or -ENODEV.
int card_send(const void *frame, uint32_t length);
