// Pipes.
#pragma once

#include "mm/layout.h"

struct pipe;

// Each returns how many bytes it moved or, if that is none, perhaps an error. They may sleep.
int piperead(struct pipe *pipe, uaddr_t to, uint32_t n);
int pipewrite(struct pipe *pipe, uaddr_t from, uint32_t n);
