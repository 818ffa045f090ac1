// Into a signal handler and back, for signal_deliver(). `self` is the current thread.
#pragma once

#include "proc.h"

// Where the frame of a handler with those flags would go.
uaddr_t handler_frame_address(const struct proc *self, uint32_t flags);

// These two touch the user's stack, and so may sleep. If that fails, they kill the process.
// Saves the trap frame and `mask` at `address`, and points the trap frame at the handler.
void handler_enter(struct proc *self, uaddr_t address, uaddr_t handler, uaddr_t restorer,
                   struct signal_info info, signal_set mask);
// Puts them back, from signals.resume_from.
void handler_return(struct proc *self);
