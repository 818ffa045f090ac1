// Pipes.
#pragma once

#include "mm/layout.h"

struct pipe;

// Each returns how many bytes it moved or, if that is none, perhaps an error. They may sleep.
int piperead(struct pipe *pipe, uaddr_t to, uint32_t n);
int pipewrite(struct pipe *pipe, uaddr_t from, uint32_t n);

// A pipe with both ends open, or NULL. Closing the second end frees it.
struct pipe *pipe_alloc(void);
void pipe_close(struct pipe *pipe, bool reading);
// The POLL events at one end, and the channel that is woken when they may have changed.
int pipe_poll(struct pipe *pipe, bool reading, const void **chan);
