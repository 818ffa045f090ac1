// Clang's defers to newlib's, which uses the types of <stdint.h> without including it.
#pragma once

#include <stdint.h>

#include_next <stdatomic.h>
